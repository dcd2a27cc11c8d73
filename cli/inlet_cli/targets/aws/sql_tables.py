"""A user's SQL, with Inlet's tables defined in front of it. The SQL itself is never translated."""

import re
from collections.abc import Iterable

from inlet.model.times import format_rfc3339
from inlet_cli.sql.tables import (
    EVENT_COLUMNS,
    FACT_COLUMNS,
    HONCH_COLUMNS,
    Over,
    Sources,
    clean_sources,
    literal,
    select,
)
from inlet_cli.targets.base import first_day

_GAP = r"(?:\s|--[^\n]*+|/\*.*?\*/)*+"
_OPENING = re.compile(rf"{_GAP}(?:(with\b){_GAP}(recursive\b)?)?", re.IGNORECASE | re.DOTALL)
# A last semicolon, perhaps before comments. Strings and comments are matched only to be kept.
_SEMICOLON = re.compile(rf"""('[^']*+'|"[^"]*+"|--[^\n]*+|/\*.*?\*/)|(?:;{_GAP})++\Z""", re.DOTALL)
_COLUMNS = {
    "events": EVENT_COLUMNS,
    "person_events": f"{EVENT_COLUMNS}, person_id, event_time, received_time",
    "person_ids": "project_id, distinct_id, person_id",
    "people": "project_id, person_id, properties",
    "devices": "project_id, device_id, device_model, firmware_version, person_id, "
    "first_seen, last_seen, events",
    "person_facts": FACT_COLUMNS,
    "clean_events": f"{EVENT_COLUMNS}, event_time, received_time, {HONCH_COLUMNS}, loaded_at",
}


def sources(
    database: str, since: int | None, clean: str | None = None, project: str | None = None
) -> Sources:
    """The raw table, or with `clean`, that database's. Late repeats can be in either."""

    def of_project(table: str) -> str:
        if project is None:
            return table
        return f"(SELECT * FROM {table} WHERE project_id = {literal(project)})"

    table = of_project(f'"{clean}"."clean_events"' if clean else f'"{database}"."events"')
    bound = ""
    if since is not None:
        bound = f" WHERE dt >= '{first_day(since)}' AND received_at >= '{format_rfc3339(since)}'"
    unique = (
        "(SELECT *, row_number() OVER (PARTITION BY uuid ORDER BY received_at) AS nth "
        f"FROM {table}{bound}) WHERE nth = 1"
    )
    recent = {"recent_rows": f"SELECT {EVENT_COLUMNS} FROM {table}{bound}"}
    if clean:
        return {**clean_sources(table, unique, of_project(f'"{clean}"."person_facts"')), **recent}
    unique_rows = f"SELECT {EVENT_COLUMNS} FROM {unique}"
    return {"all_rows": f"SELECT * FROM {table}", "unique_rows": unique_rows, **recent}


def lookup_sources(database: str, since: int | None, clean: str | None, over: Over) -> Sources:
    raw, table = sources(database, since), f'"{database}"."events"'
    if not clean:
        return {**raw, "all_rows": f'SELECT *, "$path" AS path FROM {table}'}
    made = sources(database, since, clean)
    both = f"SELECT {EVENT_COLUMNS} FROM {table} UNION ALL {made['all_rows']}"
    return {**raw, "all_rows": both} if over == "both" else made


def over_unique_events(
    sql: str,
    database: str,
    since: int | None,
    tables: Iterable[str] = (),
    clean: str | None = None,
    project: str | None = None,
) -> str:
    """Shadow `events` with a WITH clause. Wrapping the query instead would lose its ORDER BY."""
    rows = sources(database, since, clean, project)
    ours = {"events": rows["unique_rows"]}
    ours |= {name: select(name, "athena", rows) for name in tables}
    opening = _OPENING.match(sql)
    assert opening  # every part of the pattern is optional
    if opening[2]:  # Athena wants every query of a recursive WITH to list its columns
        ours = {f"{name} ({_COLUMNS[name]})": text for name, text in ours.items()}
    defined = ", ".join(f"{name} AS ({text})" for name, text in ours.items())
    rest = _SEMICOLON.sub(r"\1", sql[opening.end() :]).rstrip()
    return f"WITH {'RECURSIVE ' if opening[2] else ''}{defined}{',' if opening[1] else ''}\n{rest}"


def in_own_lines(message: str, own: str, whole: str) -> str:
    """Athena counts the lines of the WITH that `over_unique_events` put in front."""
    added = whole.count("\n") - _SEMICOLON.sub(r"\1", own).rstrip().count("\n")

    def moved(place: re.Match[str]) -> str:
        return f"line {line}:" if (line := int(place[1]) - added) > 0 else place[0]

    return re.sub(r"\bline (\d+):", moved, message)
