"""The names in `where`, `by` and `measure`, as SQL over an event's or a person's properties."""

import json
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from inlet.rules.matching import NUMBER
from inlet_cli.features.analyses.questions import Condition
from inlet_cli.sql.ids import new_salt, salted
from inlet_cli.sql.query import fragment

if TYPE_CHECKING:
    from sqlglot.expressions import Expr

PERSON, EVENT_NAME = "person.", "(event)"
COLUMNS = {
    "source": "source",
    "distinct_id": "distinct_id",
    "dataset": "dataset",
    "geo_country": "geo_country",
    EVENT_NAME: "event",
}
_SHADOWED = {f"properties.{name}": name for name in COLUMNS}
_fits_a_path = re.compile(r"[A-Za-z$_][\w$. -]*", re.ASCII).fullmatch
may_be_an_id = re.compile(r"id\Z|email", re.IGNORECASE).search


def is_a_trait(name: str) -> bool:
    return name.startswith(PERSON)


def text_of(name: str | None) -> "Expr":
    """A string's text, any other value's JSON, or null."""
    if name is None:
        return fragment("CAST(NULL AS varchar)")
    if name in COLUMNS:
        return fragment(COLUMNS[name])
    return member_text(_key_of(name))


def _key_of(name: str) -> str:
    return _SHADOWED.get(name) or name.removeprefix(PERSON)


def member_text(name: str, column: str = "properties") -> "Expr":
    scalar = "json_extract_scalar(':member', '$')"
    if _fits_a_path(name):
        scalar = f"TRY(json_extract_scalar({column}, '$[\"{name}\"]'))"
    whole = "nullif(json_format(':member'), 'null')"
    return fragment(f"coalesce({scalar}, {whole})", member=_member(name, column))


def _member(name: str, column: str = "properties") -> "Expr":
    if _fits_a_path(name):
        return fragment(f"TRY(json_extract({column}, '$[\"{name}\"]'))")
    # A map is slower, and takes any name.
    members = f"TRY(CAST(json_parse({column}) AS map(varchar, json)))"
    return fragment(f"element_at({members}, ':name')", name=name)


def all_of(conditions: Iterable[Condition]) -> "Expr":
    from sqlglot import exp

    tests = list(map(_test, conditions))
    return exp.and_(*tests) if tests else exp.true()


def holds_if_missing(condition: Condition) -> bool:
    return condition.operator == ("=" if condition.value == "null" else "!=")


def is_among(text: "Expr", values: Iterable[str], is_personal: bool) -> "Expr":
    """Athena keeps a query's text, so what may name a person is there only as a hash."""
    if not is_personal:
        return fragment("':text' IN (':values')", text=text, values=sorted(values))
    salt = new_salt()
    hashes = sorted(salted(salt, each) for each in values)
    return fragment("is_asked(':text')", text=text, salt=salt, hashes=hashes)


def _test(condition: Condition) -> "Expr":
    name, operator, value = condition
    text = text_of(name)
    if operator[0] in "<>":
        test = f"coalesce(as_number(':text') {operator} ':number', false)"
        return fragment(test, text=text, number=float(value))
    is_personal = is_a_trait(name) or bool(may_be_an_id(name))
    equal = is_among(text, [value], is_personal)
    if NUMBER.fullmatch(value) and name not in COLUMNS:
        # 7 is also 7.0, but only among numbers: the version "1.10" is not "1.1".
        member = _member(_key_of(name))
        written = fragment("json_format(':member')", member=member)
        equal = equal.or_(is_among(written, _spellings(value), is_personal))
    test = f"coalesce(':equal', {value == 'null'})"
    return fragment(f"NOT {test}" if operator == "!=" else test, equal=equal)


def _spellings(text: str) -> set[str]:
    number = json.loads(text)
    whole = isinstance(number, int) or number.is_integer()
    tiny = repr(number).replace("e-0", "e-")  # the engines write its exponent in their own ways
    return {
        text,
        repr(number),
        tiny,
        tiny.upper(),
        *([str(int(number)), f"{int(number)}.0"] if whole else []),
    }
