"""Confining DuckDB to the events: by its own parser, and then by its own settings."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb

from inlet_cli.errors import Failure
from inlet_cli.targets.confined import ONE_SELECT, check_table, not_ours

_READING_QUERIES = {"SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE"}
_WRITING = re.compile("COPY|INSERT|UPDATE|DELETE|MERGE_INTO|CREATE|EXPORT", re.IGNORECASE)
_HARMLESS_FUNCTIONS = {"unnest", "range", "generate_series", "json_each", "json_tree"}


def check(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    ((text,),) = connection.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()
    try:
        tree = json.loads(text)
    except RecursionError:
        raise Failure("The query is nested too deeply.") from None
    if tree.get("error_type") == "parser":
        raise Failure(f"The query failed: {tree['error_message']}")
    if tree["error"] or len(tree["statements"]) != 1:
        raise Failure(ONE_SELECT)
    for node, in_scope in _objects(tree):
        match node:
            case {"cte_map": _, "type": kind} if kind not in _READING_QUERIES:
                raise Failure(ONE_SELECT)  # such as a COPY or a DELETE inside a WITH
            case {"type": "TABLE_FUNCTION", "function": function}:
                if (name := function.get("function_name", "")).lower() not in _HARMLESS_FUNCTIONS:
                    raise not_ours(f"{name}()")
            case {"type": "BASE_TABLE"}:
                parts = (node[each] for each in ("catalog_name", "schema_name", "table_name"))
                check_table(list(filter(None, parts)), in_scope)


def check_plan(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    """DuckDB lets a query write to any path that it may read, so its plan is checked too."""
    ((_, plan),) = connection.execute(f"EXPLAIN (FORMAT json) {sql}").fetchall()
    if any(_WRITING.search(str(node.get("name"))) for node, _ in _objects(json.loads(plan))):
        raise Failure(ONE_SELECT)


def confine(connection: duckdb.DuckDBPyConnection, files: list[Path]) -> None:
    connection.execute("SET allowed_paths = ?::VARCHAR[]", [list(map(str, files))])
    connection.execute(
        "SET python_enable_replacements = false; SET autoload_known_extensions = false; "
        "SET enable_external_access = false; SET lock_configuration = true"
    )


def _objects(tree: Any) -> Iterator[tuple[dict[str, Any], tuple[str, ...]]]:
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
