"""Checking the page's SQL before Athena runs it with the operator's credentials."""

import sqlglot
from sqlglot import TokenType, exp
from sqlglot.errors import ParseError, SqlglotError

from inlet_cli.errors import Failure
from inlet_cli.targets.athena_names import DIALECT, in_scope
from inlet_cli.targets.confined import ONE_SELECT, check_table, not_ours

_WRITES = (exp.DML, exp.DDL, exp.Command, exp.Into)


def checked(sql: str) -> str:
    """The text to run. It is only read, and never translated. What cannot be read is refused."""
    sql = sql.replace("\r\n", "\n").replace("\r", "\n")  # so both parsers end a comment alike
    try:
        kinds = {token.token_type for token in sqlglot.tokenize(sql, DIALECT)}
        parsed = sqlglot.parse(sql, DIALECT)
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
    for table in query.find_all(exp.Table):
        check_table([part.name or part.sql() for part in table.parts], in_scope(table))
    return sql
