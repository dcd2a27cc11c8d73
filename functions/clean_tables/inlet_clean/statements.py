"""The text of each step's statement, from the files in `sql/`."""

import re
from functools import cache
from hashlib import sha256
from pathlib import Path

from inlet_clean.days import DAY, day_of, sql_time
from inlet_clean.layout import TABLES, folder_name
from inlet_clean.settings import Settings
from inlet_clean.state import Step

FOLDER = Path(__file__).with_name("sql")
VIEWS = ("events", "person_ids", "people", "person_events", "devices")
SETUP = (
    *("create_database", "create_clean_events", "create_person_facts", "tune_events", "tune_facts"),
    *(f"views/{name}" for name in VIEWS),
)

# Whole-line comments are removed, because Athena's DDL has a separate parser that may refuse them.
_COMMENT = re.compile(r"^ *--.*\n", re.MULTILINE)
_READ = re.compile(r"\b(FROM|USING) (\w+)\b(?!\.)")
_DATABASE = re.compile(r"\b(clean|staging)(?=\.|$)")
_PARAMETER = re.compile(r"':(\w+)'")


@cache
def _text(name: str) -> str:
    """The file's SQL, with each table that names a file in `sql/parts` replaced by that query."""

    def part(read: re.Match[str]) -> str:
        is_a_part = (FOLDER / "parts" / f"{read[2]}.sql").exists()
        return f"{read[1]} (\n{_text(f'parts/{read[2]}')}\n)" if is_a_part else read[0]

    return _READ.sub(part, _COMMENT.sub("", (FOLDER / f"{name}.sql").read_text())).strip()


def definitions() -> str:
    """A hash of the SQL that makes the tables, views and facts. A new hash rebuilds the facts."""
    return sha256("".join(map(_text, (*SETUP, "facts"))).encode()).hexdigest()[:16]


def statement(step: Step, settings: Settings, folder: int, now: int) -> str:
    """The step's SQL. Its values need no escaping, since none is text from an event or a user."""
    databases = {"clean": settings.clean_database, "staging": settings.staging_database}
    values = {
        "batch": "none" if step.is_control else folder_name(folder),
        "now": sql_time(now),
        "first_time": sql_time(step.first_ms),
        "last_time": sql_time(step.last_ms),
        "first_day": day_of(step.first_ms),
        "last_day": day_of(step.last_ms),
        "window_day": day_of(step.first_ms - settings.repeat_window_days * DAY),
        "facts_by": "day" if settings.event_retention_days else "all",
        "events_folder": f"s3://{settings.bucket}/{TABLES}clean_events/",
        "facts_folder": f"s3://{settings.bucket}/{TABLES}person_facts/",
    }
    text = _DATABASE.sub(lambda name: databases[name[1]], _text(step.do))
    return _PARAMETER.sub(lambda name: f"'{values[name[1]]}'", text)
