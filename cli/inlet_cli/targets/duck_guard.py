"""Confining DuckDB to the events: by its own parser, and then by its own settings."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb

from inlet_cli.errors import Failure
from inlet_cli.targets.confined import ONE_SELECT, check_tables, not_ours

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
    read, defined = [], []
    for node in _objects(tree):
        match node:
            case {"type": "TABLE_FUNCTION", "function": function}:
                if (name := function.get("function_name", "")).lower() not in _HARMLESS_FUNCTIONS:
                    raise not_ours(f"{name}()")
            case {"type": "BASE_TABLE"}:
                parts = (node[each] for each in ("catalog_name", "schema_name", "table_name"))
                read.append(list(filter(None, parts)))
            case {"cte_map": {"map": entries}}:
                defined += [entry["key"] for entry in entries]
    check_tables(read, defined)


def confine(connection: duckdb.DuckDBPyConnection, files: list[Path]) -> None:
    connection.execute("SET allowed_paths = ?::VARCHAR[]", [list(map(str, files))])
    connection.execute(
        "SET python_enable_replacements = false; SET autoload_known_extensions = false; "
        "SET enable_external_access = false; SET lock_configuration = true"
    )


def _objects(tree: Any) -> Iterator[dict[str, Any]]:
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, dict):
            yield node
            waiting += node.values()
        elif isinstance(node, list):
            waiting += node
