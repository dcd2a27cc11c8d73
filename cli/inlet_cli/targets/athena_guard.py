"""Checking the page's SQL before Athena runs it with the operator's credentials."""

import logging
from collections.abc import Iterator

import sqlglot
from sqlglot import TokenType, exp
from sqlglot.errors import ParseError, SqlglotError

from inlet_cli.errors import Failure
from inlet_cli.targets.confined import ONE_SELECT, check_table, not_ours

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
    for table in query.find_all(exp.Table):
        check_table([part.name or part.sql() for part in table.parts], _in_scope(table))
    return sql


def _in_scope(table: exp.Table) -> Iterator[str]:
    """A WITH's names serve its query and its later parts, and with RECURSIVE their own."""
    node: exp.Expr = table
    while (parent := node.parent) is not None:
        if isinstance(parent, exp.With):
            end = (node.index or 0) + bool(parent.recursive)
            yield from (each.alias for each in parent.expressions[:end])
        elif isinstance(parent, exp.Query) and not isinstance(node, exp.With):
            yield from (each.alias for each in parent.ctes)
        node = parent
