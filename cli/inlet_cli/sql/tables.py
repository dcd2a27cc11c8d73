"""Joins the SQL files into queries. sqlglot is slow to import, so it is imported on first use."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from inlet.model.stored import Row
from inlet_cli.sql.ids import ID_MACROS

if TYPE_CHECKING:
    from sqlglot.expressions import Expr

Engine = Literal["athena", "duckdb"]
# Queries that stand in place of files. Every engine supplies `all_rows`, which is of all time and
# has repeats; `recent_rows`, which are those within the time bound; and `unique_rows`, which is
# what `events` holds.
Sources = Mapping[str, str]
Values = Mapping[str, str | Sequence[str]]  # for each parameter, a text or a list of texts
# What a lookup reads, on a stack that has clean tables as well as raw files.
Over = Literal["quickest", "raw", "clean", "both"]

PEOPLE_TABLES = ("person_events", "person_ids", "people", "devices")
HISTORY_TABLES = (*PEOPLE_TABLES, "person_facts")  # which read all of history
DERIVED_TABLES = (*HISTORY_TABLES, "clean_events")
FOLDER = Path(__file__).parent
# Text that counts as a number. None is so large that a sum of many would overflow.
NUMBER = r"[-+]?(?:[0-9]{1,100}(?:[.][0-9]*)?|[.][0-9]+)(?:[eE](?:-[0-9]+|[+]?[0-9]{1,2}))?"

# placed.sql serves twice, and this is what it reads each time.
_PLACED = {"placed_history": "identity_rows", "placed_events": "indexed_events"}
_MACROS = ID_MACROS | {
    "as_time": "TRY_CAST(replace(replace({0}, 'T', ' '), 'Z', '') AS timestamp)",
    # A JSON string's text. Of an object or an array, the engines would give different things.
    "as_string": "CASE WHEN starts_with(json_format({0}), '\"') "
    "THEN json_extract_scalar({0}, '$') END",
    "batch_index_in": "coalesce(CASE WHEN source IN ('segment', 'posthog') THEN "
    "regexp_extract(TRY(json_extract_scalar({0}, '$.batch_index')), '[0-9]+') END, '')",
    # Athena writes JSON with an emoji as two escapes, where LIKE would not find it.
    "with_plain_emoji": r"CASE WHEN strpos({0}, '\uD') = 0 THEN {0} ELSE array_join(transform("
    r"regexp_extract_all({0}, '\\uD[89AB]..\\uD[C-F]..|\\.|[^\\]+'), "
    r"""p -> CASE WHEN starts_with(p, '\uD') THEN json_extract_scalar('"' || p || '"', '$') """
    "ELSE p END), '') END",
    "in_ms": "coalesce(CAST(round(to_unixtime({0}) * 1000) AS bigint), 0)",
    "earliest_ms": "CASE WHEN {0} IN ('honch.json', 'honch.wire') THEN 1577836800000 "
    "ELSE 1104537600000 END",
    "sortable": "CAST(2000000000000000 + {0} AS varchar)",
    "as_number": rf"CASE WHEN regexp_like({{0}}, '\A{NUMBER}\z') "
    "THEN TRY_CAST({0} AS double) END",
    # Facts of which only one can decide.
    "rivals": "project_id, distinct_id, kind, {0}, CASE WHEN kind = 'sign_in' THEN value END",
    "deciding_first": "CASE WHEN kind = 'set' THEN {0} END DESC, {0}",
}
_MENTION = re.compile(rf"\b(?:{'|'.join(DERIVED_TABLES)})\b", re.IGNORECASE)

EVENT_COLUMNS = ", ".join(f'"{name}"' for name in (*Row.__struct_fields__, "dt"))
HONCH_COLUMNS = "device_id, device_model, firmware_version, session_id"
FACT_COLUMNS = "project_id, distinct_id, kind, name, value, place, uuid, received_time"


def parsed(text: str) -> "Expr":
    """The tree of some Athena SQL, with each call of a macro replaced by what it stands for."""
    from sqlglot import exp, parse_one

    root = exp.Paren(this=parse_one(text, "trino"))  # so that every call has a parent
    for call in reversed(list(root.find_all(exp.Anonymous))):  # inner calls first
        if macro := _MACROS.get(call.name):
            (given,) = call.expressions
            # ORDER BY takes all that a macro can be: an expression, a list, or sort keys.
            body = parse_one("ORDER BY " + macro.replace("{0}", ":given"), "trino", into=exp.Order)
            given = exp.paren(given) if isinstance(given, exp.Binary) else given
            keys = exp.replace_placeholders(body, given=given).expressions
            if len(keys) == 1:
                call.replace(keys[0].this)
            else:  # in an ORDER BY, they replace the sort key that holds the call
                call.replace(keys if call.arg_key == "this" else [key.this for key in keys])
    return root.unnest()


def _parameters(tree: "Expr") -> list["Expr"]:
    from sqlglot import exp

    texts = tree.find_all(exp.Literal)
    return [each for each in texts if each.name[:1] == ":" and each.name[1:].isidentifier()]


def filled(tree: "Expr", values: Mapping[str, Any]) -> "Expr":
    """A copy in which each `':name'` has become a literal, a tree, or a list of either."""
    from sqlglot import exp

    def node(given: Any) -> "Expr":
        if isinstance(given, exp.Binary | exp.Not | exp.In):
            return exp.paren(given)
        return exp.convert(given, copy=True)

    root = exp.Paren(this=tree.copy())
    for each in _parameters(root):
        given = values[each.name[1:]]
        each.replace(list(map(node, given)) if isinstance(given, list | tuple) else node(given))
    return root.unnest()


def tables_in(tree: "Expr") -> list[str]:
    from sqlglot import exp

    return [table.name for table in tree.find_all(exp.Table, bfs=False) if not table.db]


def written(tree: "Expr", engine: Engine, is_for_reading: bool = False) -> str:
    from sqlglot import ErrorLevel

    return tree.sql(
        "trino" if engine == "athena" else engine,
        pretty=is_for_reading,
        comments=False,
        normalize_functions="lower",
        max_text_width=100,
        unsupported_level=ErrorLevel.RAISE,
    )


@cache
def _step(name: str) -> tuple["Expr", list[str], str]:
    """A file's tree, the names of the steps that it reads, and its opening comment."""
    from sqlglot import exp

    text = (FOLDER / "athena" / f"{'placed' if name in _PLACED else name}.sql").read_text()
    tree = parsed(text)
    if name in _PLACED:
        tree = exp.replace_tables(tree, {"source_rows": _PLACED[name]})
    comment = takewhile(lambda line: line[:2] == "--", text.splitlines(True))
    return tree, tables_in(tree), "".join(comment)


@cache
def piece(name: str, engine: Engine) -> str:
    tree, _, comment = _step(name)
    is_read = engine == "athena"  # people read the saved queries and views
    return comment * is_read + written(tree, engine, is_read)


def expanded(text: str) -> str:
    """For a fragment of SQL, which has no tree."""
    calls = rf"\b({'|'.join(_MACROS)})\((\w+)\)"
    return re.sub(calls, lambda call: _MACROS[call[1]].replace("{0}", call[2]), text).strip()


def steps(
    name: str, engine: Engine, sources: Sources, values: Values | None = None
) -> dict[str, str]:
    """The query of that name, last, after each that it needs."""
    if name in sources:
        return {name: sources[name]}
    tree, reads, _ = _step(name)
    needed: dict[str, str] = {}
    for each in reads:
        needed |= steps(each, engine, sources, values)
    if values is not None and _parameters(tree):
        return needed | {name: written(filled(tree, values), engine)}
    return needed | {name: piece(name, engine)}


def with_clause(named: Mapping[str, str]) -> str:
    """The queries are not indented, which would change a literal that has a line break."""
    parts = (f"{name} AS (\n{text}\n)" for name, text in named.items())
    return f"WITH {', '.join(parts)}\n" if named else ""


def select(name: str, engine: Engine, sources: Sources, values: Values | None = None) -> str:
    """One whole query, which defines no name outside itself."""
    needed = steps(name, engine, sources, values)
    last = needed.pop(name)
    return with_clause(needed) + last


class Lookup(NamedTuple):
    """A query about given people. It holds no id, because Athena keeps a query's text."""

    name: str
    project: str  # empty for them all
    salt: str
    hashes: Sequence[str]
    values: Mapping[str, str] = {}  # for its other parameters
    over: Over = "quickest"

    def sql(self, engine: Engine, sources: Sources) -> str:
        given = {"project": self.project, "salt": self.salt, "hashes": self.hashes, **self.values}
        wanted = of_project(sources, self.project) if self.project else sources
        return select(self.name, engine, wanted, given)


def of_project(sources: Sources, project: str) -> Sources:
    return {
        name: f"SELECT * FROM ({sql}) WHERE project_id = {literal(project)}"
        for name, sql in sources.items()
    }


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
        "stated_claims": "SELECT project_id, distinct_id AS user_id, place, "
        "nullif(name, '') AS claimed_id, kind = 'alias' AS is_alias "
        f"FROM {facts} WHERE kind IN ('sign_in', 'alias')",
        "settings": "SELECT project_id, distinct_id, name, value, kind = 'set_once' AS once, "
        f"place FROM {facts} WHERE kind IN ('set', 'set_once')",
    }
