"""Whether a user's SQL filters on `dt`, and so may expect to read fewer days than it will."""

import logging
import re

_MENTION = re.compile(r"\bdt\b", re.IGNORECASE)
_WHERE = re.compile(r"\bwhere\b", re.IGNORECASE)


def filters_on_dt(sql: str, dialect: str) -> bool:
    if not _MENTION.search(sql):
        return False
    import sqlglot  # it is slow to import
    from sqlglot import exp

    logging.getLogger("sqlglot").setLevel(logging.ERROR)  # its warnings quote the SQL
    try:
        statements = sqlglot.parse(sql, dialect)
    except (sqlglot.errors.SqlglotError, RecursionError):
        return bool((where := _WHERE.search(sql)) and _MENTION.search(sql, where.end()))
    filters = exp.Where, exp.Having, exp.Qualify, exp.Join
    return any(
        isinstance(column.find_ancestor(exp.Select, *filters), filters)
        for statement in filter(None, statements)
        for column in statement.find_all(exp.Column)
        if column.name.lower() == "dt"
    )
