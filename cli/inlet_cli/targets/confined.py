"""What SQL from the inspector's page may do, on either engine."""

from collections.abc import Iterable, Sequence
from typing import Any

from inlet.model.errors import clip
from inlet_cli.errors import Failure
from inlet_cli.sql.tables import DERIVED_TABLES
from inlet_cli.targets.base import Answer, Table

TABLES = ("events", *DERIVED_TABLES)
CONFINED_SECONDS = 120
MAX_CHARACTERS = 32_000_000
TOO_SLOW = (
    f"The query was stopped after {CONFINED_SECONDS} seconds. "
    "Choose a shorter time, or run it with `inlet query`."
)
ONE_SELECT = "The page runs one SELECT at a time, and no other kind of statement."


def not_ours(name: str) -> Failure:
    return Failure(f"The page reads only the tables {', '.join(TABLES)}, and not {clip(name)}.")


def check_table(parts: Sequence[str], in_scope: Iterable[str]) -> None:
    """`in_scope` is what the query defines there. With a schema, `events` has no time bound."""
    if len(parts) != 1 or parts[0].lower() not in {*TABLES, *map(str.lower, in_scope)}:
        raise not_ours(".".join(parts))


def first_rows(table: Table, most: int) -> Answer:
    rows: list[Sequence[Any]] = []
    size = 0
    for row in table.rows:
        if len(rows) == most or size > MAX_CHARACTERS:
            return Answer(table.columns, rows, more=True)
        rows.append(row)
        size += sum(len(str(value)) for value in row)
    return Answer(table.columns, rows, more=False)
