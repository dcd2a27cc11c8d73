"""The SQL tab's ready questions. A file that names an engine is for that one alone."""

from pathlib import Path

_TITLES = {
    "events_a_day": "Events a day",
    "top_events": "Top events",
    "firmware": "Devices by firmware version",
}


def questions(deployed: bool) -> list[dict[str, str]]:
    found = []
    for name, title in _TITLES.items():
        path = Path(__file__).with_name(f"{name}.sql")
        if not path.exists():
            path = path.with_suffix(".athena.sql" if deployed else ".duckdb.sql")
        found.append({"title": title, "sql": path.read_text()})
    return found
