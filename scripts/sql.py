"""Writes the SQL that a deploy needs as files: the saved queries, and the tick's."""

import re
from pathlib import Path
from textwrap import indent

from inlet_clean.statements import FOLDER, VIEWS
from inlet_cli.sql.tables import PEOPLE_TABLES, clean_sources, expanded, select, steps, with_clause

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
_OPENS_A_LINE = re.compile(r"\s*(?:--|SELECT|FROM|WHERE|GROUP|HAVING|UNION|WITH|(?:\w+ )?JOIN)|\)")


def _filled(sql: str) -> str:
    """sqlglot gives each column a line of its own. This fills the lines of each clause."""
    lines: list[str] = []
    for line in sql.splitlines():
        last, text = lines[-1] if lines else "--", line.strip()
        if "--" in last or _OPENS_A_LINE.match(line) or len(last + text) >= 100:
            lines.append(line)
        else:
            lines[-1] += text if last.endswith("(") or text.startswith(")") else f" {text}"
    return "\n".join(lines)


def saved_query(name: str) -> str:
    named = steps(name, "athena", {"all_rows": "SELECT * FROM events", "unique_rows": _LAST_WEEK})
    sql = indent(_filled(f"{with_clause(named)}SELECT * FROM {name} LIMIT 1000"), " " * 8)
    resource = name.title().replace("_", "")
    return _SAVED.format(resource=resource, name=name, description=_DESCRIPTIONS[name], sql=sql)


def _for_the_tick() -> dict[Path, str]:
    """Its build cannot reach the command line's SQL, so it gets copies."""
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
    # Nobody reads these copies, so they have no comments.
    return {
        path: _MADE + re.sub(r"(?m)^--.*\n", "", f"{_filled(sql)}\n") for path, sql in files.items()
    }


def generated() -> dict[Path, str]:
    by_hand = SAVED_QUERIES.read_text().partition(_MARK)[0].rstrip()
    saved = f"{by_hand}\n\n{_MARK}{''.join(map(saved_query, PEOPLE_TABLES))}"
    return {SAVED_QUERIES: saved} | _for_the_tick()


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text)
