"""The tick's statements that are made from the tables' SQL. Its build cannot reach that folder."""

from pathlib import Path

from inlet_clean.statements import FOLDER, VIEWS
from inlet_cli.sql.tables import clean_sources, expanded, select

_MADE = "-- Written by `make sql`, from cli/inlet_cli/sql/athena.\n"
_SPAN = """SELECT * FROM clean.clean_events
WHERE dt BETWEEN ':first_day' AND ':last_day'
  AND received_time BETWEEN TIMESTAMP ':first_time' AND TIMESTAMP ':last_time'"""
# Where events expire, each day keeps its own best, for when the better ones are gone.
_RANKED = expanded("""SELECT *, rank() OVER (
  PARTITION BY rivals(name),
    CASE WHEN ':facts_by' = 'day' THEN CAST(received_time AS date) END
  ORDER BY deciding_first(place)
) AS nth""")


def generated() -> dict[Path, str]:
    stated = select("stated_facts", "athena", {"all_rows": _SPAN})
    parts = {
        "staged_rows": select(
            "wide_events", "athena", {"unique_rows": "SELECT * FROM staged_lines"}
        ),
        "ranked_stated_facts": f"{_RANKED}\nFROM (\n{stated}\n)",
        "ranked_held_facts": f"{_RANKED}\nFROM clean.person_facts",
    }
    files = {FOLDER / "parts" / f"{name}.sql": sql for name, sql in parts.items()}
    tables = clean_sources("clean.clean_events", "clean.clean_events", "clean.person_facts")
    for name in VIEWS:
        query = select("unique_rows" if name == "events" else name, "athena", tables)
        files[FOLDER / "views" / f"{name}.sql"] = f"CREATE OR REPLACE VIEW clean.{name} AS\n{query}"
    return {path: f"{_MADE}{sql}\n" for path, sql in files.items()}
