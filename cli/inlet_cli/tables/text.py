"""Putting the SQL files together. Each may read others by name, and none has a WITH of its own."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import indent
from typing import Literal, NamedTuple

from inlet_cli.tables.ids import MACROS

Engine = Literal["athena", "duckdb"]

PEOPLE_TABLES = ("person_events", "person_ids", "people", "devices")
FOLDER = Path(__file__).parent

# placed.sql serves twice, and this is what it reads each time.
_PLACED = {"placed_history": "identity_rows", "placed_events": "unique_rows"}
_MACRO = re.compile(rf"\b({'|'.join(MACROS)})\((\w+)\)")
_READ = re.compile(r"\b(?:FROM|JOIN) ([a-z_]+)\b")
_PARAMETER = re.compile(r"':(\w+)'")
_MENTION = re.compile(rf"\b(?:{'|'.join(PEOPLE_TABLES)})\b", re.IGNORECASE)


class Sources(NamedTuple):
    """Two queries that an engine supplies."""

    all_rows: str  # of all time, repeats included
    unique_rows: str  # what `events` holds

    def of_one_project(self) -> "Sources":
        return Sources(*(f"SELECT * FROM ({each}) WHERE project_id = ':project'" for each in self))


def piece(name: str, engine: Engine) -> str:
    text = (FOLDER / engine / f"{name}.sql").read_text()
    return _MACRO.sub(lambda call: MACROS[call[1]] % call[2], text).strip()


def steps(name: str, engine: Engine, sources: Sources) -> dict[str, str]:
    """The query of that name, last, after each that it needs."""
    if name in Sources._fields:
        return {name: getattr(sources, name)}
    if name in _PLACED:
        text = piece("placed", engine).replace("source_rows", _PLACED[name])
    else:
        text = piece(name, engine)
    needed: dict[str, str] = {}
    for each in _READ.findall(text):
        needed |= steps(each, engine, sources)
    return needed | {name: text}


def with_clause(named: Mapping[str, str]) -> str:
    parts = (f"{name} AS (\n{indent(text, '  ')}\n)" for name, text in named.items())
    return f"WITH {', '.join(parts)}\n" if named else ""


def select(name: str, engine: Engine, sources: Sources) -> str:
    """One whole query, which defines no name outside itself."""
    needed = steps(name, engine, sources)
    last = needed.pop(name)
    return with_clause(needed) + last


class Lookup(NamedTuple):
    """One of the `their_` queries. It holds no id, because Athena keeps a query's text."""

    name: str
    project: str
    salt: str
    hashes: Sequence[str]
    values: Mapping[str, str] = {}  # for its other parameters

    def sql(self, engine: Engine, sources: Sources) -> str:
        given = {"project": self.project, "salt": self.salt, "hashes": self.hashes, **self.values}
        return _filled(select(self.name, engine, sources.of_one_project()), given)


def _filled(sql: str, values: Mapping[str, str | Sequence[str]]) -> str:
    """With each `':name'` replaced by its text, or by its list of texts."""

    def value(parameter: re.Match[str]) -> str:
        given = values[parameter[1]]
        return literal(given) if isinstance(given, str) else ", ".join(map(literal, given))

    return _PARAMETER.sub(value, sql)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def may_name_people(sql: str) -> bool:
    return bool(_MENTION.search(sql))
