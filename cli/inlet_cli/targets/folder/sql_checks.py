"""Parsing a user's DuckDB SQL: which tables it reads, and whether the inspector may run it.

The inspector's SQL is checked by DuckDB's own parser, and then held in by DuckDB's own settings.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import duckdb

from inlet_cli.errors import Failure
from inlet_cli.sql.tables import DERIVED_TABLES, may_name_derived
from inlet_cli.targets.confined import ONE_SELECT, check_table, not_ours
from inlet_cli.targets.folder.sql_files import address
from inlet_cli.targets.snapshot import HeldFile

_READING_QUERIES = {"SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE"}
_WRITING = re.compile("COPY|INSERT|UPDATE|DELETE|MERGE_INTO|CREATE|EXPORT", re.IGNORECASE)
_HARMLESS_FUNCTIONS = {"unnest", "range", "generate_series", "json_each", "json_tree"}

_PIVOTS = re.compile(r"\bpivot(?:_wider)?\b", re.IGNORECASE)
_LISTS_TABLES = re.compile(r"\s*show\b", re.IGNORECASE)
_MADE_OR_DROPPED = re.compile(r"""\b(?:table|view)\s+(?:if\s+(?:not\s+)?exists\s+)?"?(\w+)""")


def check(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    try:
        tree = parsed(connection, sql)
    except RecursionError:
        raise Failure("The query is nested too deeply.") from None
    if tree.get("error_type") == "parser":
        raise Failure(
            f"The query failed{_where(sql, tree.get('position'))}: {tree['error_message']}"
        )
    if tree["error"] and _PIVOTS.search(sql):  # it would first make a type of the column's values
        raise Failure(
            "The page runs a PIVOT only with its values listed, as in ON event IN ('a', 'b'). "
            "`inlet query` can find them for you."
        )
    if tree["error"] or len(tree["statements"]) != 1:
        raise Failure(ONE_SELECT)
    for node, in_scope in objects(tree):
        match node:
            case {"cte_map": _, "type": kind} if kind not in _READING_QUERIES:
                raise Failure(ONE_SELECT)  # such as a COPY or a DELETE inside a WITH
            case {"type": "TABLE_FUNCTION", "function": function}:
                if (name := function.get("function_name", "")).lower() not in _HARMLESS_FUNCTIONS:
                    raise not_ours(f"{name}()")
            case {"type": "BASE_TABLE"}:
                parts = (node[each] for each in ("catalog_name", "schema_name", "table_name"))
                check_table(list(filter(None, parts)), in_scope)


def _where(sql: str, position: str | None) -> str:
    if position is None:
        return ""
    before = sql[: int(position)].split("\n")
    return f" at line {len(before)}, column {len(before[-1]) + 1}"


def check_plan(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    """DuckDB lets a query write to any path that it may read, so its plan is checked too."""
    ((_, plan),) = connection.execute(f"EXPLAIN (FORMAT json) {sql}").fetchall()
    if any(_WRITING.search(str(node.get("name"))) for node, _ in objects(json.loads(plan))):
        raise Failure(ONE_SELECT)


def confine(connection: duckdb.DuckDBPyConnection, files: Sequence[Path | HeldFile]) -> None:
    connection.execute("SET allowed_paths = ?::VARCHAR[]", [list(map(address, files))])
    connection.execute(
        "SET python_enable_replacements = false; SET autoload_known_extensions = false; "
        "SET enable_external_access = false; SET lock_configuration = true"
    )


@lru_cache(maxsize=4)
def derived_tables(sql: str) -> list[str]:
    """Those that it needs. An alias, a WITH or a table of the user's own is not one."""
    if _LISTS_TABLES.match(sql):
        return list(DERIVED_TABLES)
    read = _tables(sql) if may_name_derived(sql) else set()
    return [name for name in DERIVED_TABLES if name in read]


def parsed(connection: duckdb.DuckDBPyConnection, sql: str) -> Any:
    ((text,),) = connection.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()
    return json.loads(text)


def _tables(sql: str) -> set[str]:
    with suppress(RecursionError, duckdb.Error), duckdb.cursor() as connection:
        if not (tree := parsed(connection, sql))["error"]:
            return {
                name
                for node, in_scope in objects(tree)
                if node.get("type") == "BASE_TABLE"
                and (name := node["table_name"].lower()) not in map(str.lower, in_scope)
            }
    # It gives the tree of a SELECT alone.
    return set(re.findall(r"\w+", sql.lower())) - set(_MADE_OR_DROPPED.findall(sql.lower()))


def objects(tree: Any) -> Iterator[tuple[dict[str, Any], tuple[str, ...]]]:
    """Each with the names that a WITH has defined for it."""
    waiting: list[tuple[Any, tuple[str, ...]]] = [(tree, ())]
    while waiting:
        node, names = waiting.pop()
        if isinstance(node, list):
            waiting += ((each, names) for each in node)
        elif isinstance(node, dict):
            yield node, names
            for entry in node.get("cte_map", {}).get("map", ()):
                waiting.append((entry, names))
                names = (*names, entry["key"])
            for key, child in node.items():
                recurs = key == "right" and node.get("type") == "RECURSIVE_CTE_NODE"
                if key != "cte_map":
                    waiting.append((child, (*names, node["cte_name"]) if recurs else names))
