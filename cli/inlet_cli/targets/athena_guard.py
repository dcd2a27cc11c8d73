"""Checking the page's SQL before Athena runs it with the operator's credentials."""

import logging

import sqlglot
from sqlglot import TokenType, exp
from sqlglot.errors import ParseError, SqlglotError

from inlet_cli.errors import Failure
from inlet_cli.targets.confined import ONE_SELECT, check_tables, not_ours

_DIALECT = "trino"
_WRITES = (exp.DML, exp.DDL, exp.Command, exp.Into)

logging.getLogger("sqlglot").setLevel(logging.ERROR)  # its warnings quote the SQL to the terminal


def checked(sql: str) -> str:
    """The text to run. It is only read, and never translated. What cannot be read is refused."""
    sql = sql.replace("\r\n", "\n").replace("\r", "\n")  # so both parsers end a comment alike
    try:
        kinds = {token.token_type for token in sqlglot.tokenize(sql, _DIALECT)}
        parsed = sqlglot.parse(sql, _DIALECT)
    except (SqlglotError, RecursionError) as error:
        where = ""
        if isinstance(error, ParseError) and error.errors:
            where = " near line {line}, column {col}".format(**error.errors[0])
        raise Failure(f"The page cannot read this SQL{where}. {ONE_SELECT}") from None
    statements = [each for each in parsed if each and not isinstance(each, exp.Semicolon)]
    if len(statements) != 1 or not isinstance(statements[0], exp.Query):
        raise Failure(ONE_SELECT)
    (query,) = statements
    if query.find(*_WRITES):
        raise Failure(ONE_SELECT)
    if TokenType.TABLE in kinds:  # `TABLE name` reads a table, and `TABLE(...)` calls a function
        raise not_ours("what follows TABLE")
    check_tables(
        ([part.name or part.sql() for part in table.parts] for table in query.find_all(exp.Table)),
        (each.alias for each in query.find_all(exp.CTE)),
    )
    return sql
