"""Parsing a user's Athena SQL: which tables it reads, and whether the inspector may run it.

The inspector's SQL runs with the operator's credentials, so it is checked first.
"""

import logging
import re
from collections.abc import Callable, Iterator

import sqlglot
from sqlglot import TokenType, exp
from sqlglot.errors import ParseError, SqlglotError

from inlet_cli.errors import Failure
from inlet_cli.sql.tables import DERIVED_TABLES
from inlet_cli.targets.confined import ONE_SELECT, check_table, not_ours

_WRITES = (exp.DML, exp.DDL, exp.Command, exp.Into)

DIALECT = "trino"
_NOT_CODE = re.compile(r"'[^']*+'|--[^\n]*+|/\*.*?\*/", re.DOTALL)
_SEEMS_READ = re.compile(r"""(?:\b(?:from|join|table)\b|,)[\s("]*+(\w++)(?!"?\s*\.)""")
_SEEMS_DEFINED = re.compile(r"""\b(\w++)"?\s*+(?:\([^()]*+\)\s*+)?as\s*+\(""")

logging.getLogger("sqlglot").setLevel(logging.ERROR)  # its warnings quote the SQL to the terminal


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
        raise Failure(f"The page cannot read this SQL{where}.") from None
    if TokenType.PIVOT in kinds:
        raise Failure("The page cannot run a PIVOT, because Athena has none.")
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


def derived_tables(sql: str, is_theirs: Callable[[str], bool]) -> list[str]:
    """Those that it reads and Inlet must define. An alias or a WITH of the same name is not one."""
    read, defined = _parsed_names(sql) or _guessed_names(sql)
    tables = [name for name in DERIVED_TABLES if name in read and not is_theirs(name)]
    if clash := defined.intersection(tables):
        raise Failure(
            f"The query reads the table {min(clash)}, and gives that name to a WITH of its own. "
            "Athena needs another name for the WITH."
        )
    return tables


def tables_read(sql: str) -> set[tuple[str, ...]] | None:
    """The parts of each one's name, or None if the SQL cannot be parsed."""
    query = _parsed(sql)
    return None if query is None else _tables(query)


def _parsed(sql: str) -> exp.Query | None:
    try:
        query, *_ = sqlglot.parse(sql, DIALECT)
    except (SqlglotError, RecursionError):
        return None
    return query if isinstance(query, exp.Query) else None


def _tables(query: exp.Query) -> set[tuple[str, ...]]:
    return {
        tuple((part.name or part.sql()).lower() for part in table.parts)
        for table in query.find_all(exp.Table)
        if table.db or table.name.lower() not in map(str.lower, in_scope(table))
    }


def _parsed_names(sql: str) -> tuple[set[str], set[str]] | None:
    """The tables that it reads, and the names of its outermost WITH."""
    if (query := _parsed(sql)) is None:
        return None
    read = {parts[0] for parts in _tables(query) if len(parts) == 1}
    return read, {each.alias.lower() for each in query.ctes}


def _guessed_names(sql: str) -> tuple[set[str], set[str]]:
    """For syntax that sqlglot does not know. A table that is defined and not read costs nothing."""
    code = _NOT_CODE.sub(" ", sql).lower()
    return set(_SEEMS_READ.findall(code)) - set(_SEEMS_DEFINED.findall(code)), set()


def in_scope(table: exp.Table) -> Iterator[str]:
    """A WITH's names serve its query and its later parts, and with RECURSIVE their own."""
    node: exp.Expr = table
    while (parent := node.parent) is not None:
        if isinstance(parent, exp.With):
            end = (node.index or 0) + bool(parent.recursive)
            yield from (each.alias for each in parent.expressions[:end])
        elif isinstance(parent, exp.Query) and not isinstance(node, exp.With):
            yield from (each.alias for each in parent.ctes)
        node = parent
