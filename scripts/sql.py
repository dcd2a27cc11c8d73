"""Writes the SQL that a deploy needs as files: the saved queries, and the tick's."""

from pathlib import Path
from textwrap import indent

from inlet_cli.sql.tables import PEOPLE_TABLES, steps, with_clause
from scripts import clean_sql

SAVED_QUERIES = Path(__file__).parents[1] / "stacks/saved-queries.yaml"
_MARK = "  # ---- `make sql` writes the rest, from cli/inlet_cli/sql/athena.\n"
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


def saved_query(name: str) -> str:
    named = steps(name, "athena", {"all_rows": "SELECT * FROM events", "unique_rows": _LAST_WEEK})
    sql = indent(f"{with_clause(named)}SELECT * FROM {name} LIMIT 1000", " " * 8)
    resource = name.title().replace("_", "")
    return _SAVED.format(resource=resource, name=name, description=_DESCRIPTIONS[name], sql=sql)


def generated() -> dict[Path, str]:
    by_hand = SAVED_QUERIES.read_text().partition(_MARK)[0].rstrip()
    saved = f"{by_hand}\n\n{_MARK}{''.join(map(saved_query, PEOPLE_TABLES))}"
    return {SAVED_QUERIES: saved} | clean_sql.generated()


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text)
