"""Writes what is made from the tables' SQL: DuckDB's translation, saved queries and the tick's.

Users get the translation that was tested, whichever sqlglot they have.
"""

from pathlib import Path
from textwrap import indent

import sqlglot

from inlet_cli.tables.text import FOLDER, PEOPLE_TABLES, piece, steps, with_clause
from scripts import clean_sql

SAVED_QUERIES = Path(__file__).parents[1] / "stacks/saved-queries.yaml"
_MARK = "  # ---- `make sql` writes the rest, from cli/inlet_cli/tables/athena.\n"
_ATHENA_ONLY = ("their_files", "their_leads", "their_traces")
_LAST_WEEK = """SELECT * FROM (
  SELECT *, row_number() OVER (PARTITION BY uuid ORDER BY received_at) AS nth
  FROM events
  WHERE dt >= CAST(CAST(current_date - INTERVAL '7' DAY AS date) AS varchar)
)
WHERE nth = 1"""
_SAVED = """
  {resource}Query:
    Type: AWS::Athena::NamedQuery
    Properties:
      Name: {name}
      Description: {description} It scans every day, since identities may be of any age.
      Database: !Ref Database
      WorkGroup: !Ref WorkGroup
      QueryString: |
{sql}
"""
_DESCRIPTIONS = {
    "person_events": "The last seven days' events, each with its person.",
    "person_ids": "Each id that belongs to a user.",
    "people": "Each person's properties.",
    "devices": "The Honch devices heard from in the last seven days.",
}


def translated(name: str) -> str:
    (sql,) = sqlglot.transpile(
        piece(name, "athena"),
        read="athena",
        write="duckdb",
        comments=False,
        unsupported_level=sqlglot.ErrorLevel.RAISE,
    )
    return f"-- Written by `make sql`, from ../athena/{name}.sql.\n{sql}\n"


def saved_query(name: str) -> str:
    named = steps(name, "athena", {"all_rows": "SELECT * FROM events", "unique_rows": _LAST_WEEK})
    sql = indent(f"{with_clause(named)}SELECT * FROM {name} LIMIT 1000", " " * 8)
    resource = name.title().replace("_", "")
    return _SAVED.format(resource=resource, name=name, description=_DESCRIPTIONS[name], sql=sql)


def generated() -> dict[Path, str]:
    names = sorted(
        path.stem for path in FOLDER.glob("athena/*.sql") if path.stem not in _ATHENA_ONLY
    )
    by_hand = SAVED_QUERIES.read_text().partition(_MARK)[0].rstrip()
    saved = f"{by_hand}\n\n{_MARK}{''.join(map(saved_query, PEOPLE_TABLES))}"
    files = {FOLDER / "duckdb" / f"{name}.sql": translated(name) for name in names}
    return files | {SAVED_QUERIES: saved} | clean_sql.generated()


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
