"""Putting the SQL files together. Each may read others by name, and none has a WITH of its own."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import indent
from typing import Literal, NamedTuple

from inlet.model.stored import Row
from inlet_cli.sql.ids import ID_MACROS

Engine = Literal["athena", "duckdb"]
# Queries that stand in place of files. Every engine supplies `all_rows`, which is of all time and
# has repeats, and `unique_rows`, which is what `events` holds.
Sources = Mapping[str, str]
# What a lookup reads, on a stack that has clean tables as well as raw files.
Over = Literal["quickest", "raw", "clean", "both"]

PEOPLE_TABLES = ("person_events", "person_ids", "people", "devices")
HISTORY_TABLES = (*PEOPLE_TABLES, "person_facts")  # which read all of history
DERIVED_TABLES = (*HISTORY_TABLES, "clean_events")
FOLDER = Path(__file__).parent

# placed.sql serves twice, and this is what it reads each time.
_PLACED = {"placed_history": "identity_rows", "placed_events": "indexed_events"}
_MACROS = ID_MACROS | {
    "as_time": "TRY_CAST(replace(replace({0}, 'T', ' '), 'Z', '') AS timestamp)",
    # A JSON string's text. Of an object or an array, the engines would give different things.
    "as_string": "CASE WHEN starts_with(json_format({0}), '\"') "
    "THEN json_extract_scalar({0}, '$') END",
    "batch_index_in": "coalesce(CASE WHEN source = 'segment' THEN "
    "regexp_extract(TRY(json_extract_scalar({0}, '$.batch_index')), '[0-9]+') END, '')",
    # Athena writes JSON with an emoji as two escapes, where LIKE would not find it.
    "with_plain_emoji": r"CASE WHEN strpos({0}, '\uD') = 0 THEN {0} ELSE array_join(transform("
    r"regexp_extract_all({0}, '\\uD[89AB]..\\uD[C-F]..|\\.|[^\\]+'), "
    r"""p -> CASE WHEN starts_with(p, '\uD') THEN json_extract_scalar('"' || p || '"', '$') """
    "ELSE p END), '') END",
    # Facts of which only one can decide.
    "rivals": "project_id, distinct_id, kind, {0}, CASE WHEN kind = 'sign_in' THEN value END",
    "deciding_first": "CASE WHEN kind = 'set' THEN {0} END DESC, {0}",
}
_MACRO = re.compile(rf"\b({'|'.join(_MACROS)})\((\w+)\)")
_READ = re.compile(r"\b(?:FROM|JOIN) ([a-z_]++)(?!\.)")
_PARAMETER = re.compile(r"':(\w+)'")
_MENTION = re.compile(rf"\b(?:{'|'.join(DERIVED_TABLES)})\b", re.IGNORECASE)

EVENT_COLUMNS = ", ".join(f'"{name}"' for name in (*Row.__struct_fields__, "dt"))
HONCH_COLUMNS = "device_id, device_model, firmware_version, session_id"
FACT_COLUMNS = "project_id, distinct_id, kind, name, value, place, uuid, received_time"


def piece(name: str, engine: Engine) -> str:
    return expanded((FOLDER / engine / f"{name}.sql").read_text())


def expanded(text: str) -> str:
    return _MACRO.sub(lambda call: _MACROS[call[1]].replace("{0}", call[2]), text).strip()


def steps(name: str, engine: Engine, sources: Sources) -> dict[str, str]:
    """The query of that name, last, after each that it needs."""
    if name in sources:
        return {name: sources[name]}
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
    over: Over = "quickest"

    def sql(self, engine: Engine, sources: Sources) -> str:
        given = {"project": self.project, "salt": self.salt, "hashes": self.hashes, **self.values}
        of_the_project = {
            name: f"SELECT * FROM ({sql}) WHERE project_id = ':project'"
            for name, sql in sources.items()
        }
        return _filled(select(self.name, engine, of_the_project), given)


def _filled(sql: str, values: Mapping[str, str | Sequence[str]]) -> str:
    """With each `':name'` replaced by its text, or by its list of texts."""

    def value(parameter: re.Match[str]) -> str:
        given = values[parameter[1]]
        return literal(given) if isinstance(given, str) else ", ".join(map(literal, given))

    return _PARAMETER.sub(value, sql)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def may_name_derived(sql: str) -> bool:
    return bool(_MENTION.search(sql))


def _in_ms(column: str) -> str:
    """Iceberg's times are in microseconds, which an Athena view cannot hold."""
    return f"CAST({column} AS timestamp(3)) AS {column}"


def clean_sources(rows: str, unique: str, facts: str) -> Sources:
    """The Iceberg tables, in place of raw files.

    Each argument can follow FROM. `unique` has the columns of `clean_events`.
    """
    wide = f"{EVENT_COLUMNS}, {_in_ms('event_time')}, {_in_ms('received_time')}, {HONCH_COLUMNS}"
    in_ms = FACT_COLUMNS.replace("received_time", _in_ms("received_time"))
    return {
        "all_rows": f"SELECT {EVENT_COLUMNS} FROM {rows}",
        "unique_rows": f"SELECT {EVENT_COLUMNS} FROM {unique}",
        "wide_events": f"SELECT {wide} FROM {unique}",
        "clean_events": f"SELECT {wide}, {_in_ms('loaded_at')} FROM {unique}",
        "person_facts": f"SELECT {in_ms} FROM {facts}",
        "sign_ins": "SELECT project_id, distinct_id AS user_id, place, "
        f"nullif(name, '') AS claimed_id FROM {facts} WHERE kind = 'sign_in'",
        "settings": "SELECT project_id, distinct_id, name, value, kind = 'set_once' AS once, "
        f"place FROM {facts} WHERE kind <> 'sign_in'",
    }
