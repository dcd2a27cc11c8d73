"""A user's SQL, with Inlet's tables defined in front of it. The SQL itself is never translated."""

import re
from collections.abc import Iterable

from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet_cli.tables.text import Sources, select
from inlet_cli.targets.base import first_day

_GAP = r"(?:\s|--[^\n]*+|/\*.*?\*/)*+"
_OPENING = re.compile(rf"{_GAP}(?:(with\b){_GAP}(recursive\b)?)?", re.IGNORECASE | re.DOTALL)
# A last semicolon, perhaps before comments. Strings and comments are matched only to be kept.
_SEMICOLON = re.compile(rf"""('[^']*+'|"[^"]*+"|--[^\n]*+|/\*.*?\*/)|(?:;{_GAP})++\Z""", re.DOTALL)
_EVENT_COLUMNS = ", ".join(f'"{name}"' for name in (*Row.__struct_fields__, "dt"))
_COLUMNS = {
    "events": _EVENT_COLUMNS,
    "person_events": f"{_EVENT_COLUMNS}, person_id, event_time, received_time",
    "person_ids": "project_id, distinct_id, person_id",
    "people": "project_id, person_id, properties",
    "devices": "project_id, device_id, device_model, firmware_version, person_id, "
    "first_seen, last_seen, events",
}


def sources(database: str, since: int | None, also: str = "") -> Sources:
    """`also` is more columns for all the rows, each after a comma."""
    table, bound = f'"{database}"."events"', ""
    if since is not None:
        bound = f" WHERE dt >= '{first_day(since)}' AND received_at >= '{format_rfc3339(since)}'"
    unique = (
        f"SELECT {_EVENT_COLUMNS} FROM (SELECT *, row_number() OVER (PARTITION BY uuid "
        f"ORDER BY received_at) AS nth FROM {table}{bound}) WHERE nth = 1"
    )
    return Sources(f"SELECT *{also} FROM {table}", unique)


def over_unique_events(
    sql: str, database: str, since: int | None, people_tables: Iterable[str] = ()
) -> str:
    """Shadow `events` with a WITH clause. Wrapping the query instead would lose its ORDER BY."""
    rows = sources(database, since)
    ours = {"events": rows.unique_rows}
    ours |= {name: select(name, "athena", rows) for name in people_tables}
    opening = _OPENING.match(sql)
    assert opening  # every part of the pattern is optional
    if opening[2]:  # Athena wants every query of a recursive WITH to list its columns
        ours = {f"{name} ({_COLUMNS[name]})": text for name, text in ours.items()}
    defined = ", ".join(f"{name} AS ({text})" for name, text in ours.items())
    rest = _SEMICOLON.sub(r"\1", sql[opening.end() :]).rstrip()
    return f"WITH {'RECURSIVE ' if opening[2] else ''}{defined}{',' if opening[1] else ''}\n{rest}"
