"""How each protocol's own `personal_data.py` tells erasure and rules where personal data is."""

import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import lru_cache
from importlib import import_module
from typing import Any, cast

from msgspec import Struct

from inlet.protocols.table import PROTOCOLS, Protocol

Object = dict[Any, Any]
Matches = Callable[[Object], bool]  # whether some properties hold a value that is to be erased
Traces = Iterator[tuple[str | None, bool]]  # each span's or log's trace id, and whether it matches

# These mean the same in a row of any protocol.
DEVICE_ID, TRACE_ID, CRASH, CRASH_ID = "$device_id", "trace.trace_id", "$crash", "crash_id"
TRACE_IDS = (
    *(TRACE_ID, "trace.span_id", "trace.parent_id"),
    *("trace.link.trace_id", "trace.link.span_id"),
)
_ATTRIBUTE_KINDS = ("stringValue", "intValue", "string_value", "int_value")
PROPERTY_OBJECTS = ("properties", "data", "traits")


class Shape(Struct, frozen=True, kw_only=True):
    """A body's own fields, for rules to scrub a rejected one. Any other is taken for a property."""

    containers: tuple[str, ...] = ()  # these hold more of the body's own fields
    objects: tuple[str, ...] = ()  # these hold properties
    attributes: tuple[str, ...] = ()  # so do these, as OTLP's keys and typed values
    own: tuple[str, ...] = ()  # no event is valid without these, so they are only masked
    ids: tuple[str, ...] = ()  # besides `id_fields` and `rotating_hashes`
    # The paths in a row that a field's content would have had, where those have other names.
    # A field is given by its key, or by its container's key, a dot and its own.
    stored_as: dict[str, tuple[tuple[str, ...], ...]] = {}


class PersonalData(Struct, frozen=True, kw_only=True):
    # In a rejected body:
    id_fields: tuple[str, ...]  # the first of these that an object has is its sender's id
    id_properties: tuple[str, ...] = ()  # properties whose value is an id
    sender_property: str | None = None  # the one that names the sender, where no field does
    bare_properties: bool = False  # whether any object's own members may be properties
    decode: Callable[[bytes, str], Any] | None = None  # reads a binary body, given its path
    coredump_header: str | None = None  # the header that holds a coredump's crash id
    shape: Shape = Shape()
    # In a stored row:
    identifies: bool = False  # whether its `$identify` is a sign-in
    user_and_visitor: tuple[str, ...] = ()  # two context fields that together are a sign-in
    id_copies: tuple[str, ...] = ()  # fields that repeat an anonymous id, at any depth
    aliases: dict[str, str] = {}  # by event, the property that names an earlier id
    aliases_join: bool = False  # whether each of such an event's two ids claims the other
    repeat_paths: tuple[tuple[str, ...], ...] = ()  # what tells a repeat, or orders a request
    # By event, paths that hold copies of one object, so that a rule for one must reach them all.
    twins: dict[str, tuple[tuple[str, ...], ...]] = {}
    exported_twins: tuple[tuple[str, ...], ...] = ()  # the same, in every event of an export
    only_telemetry: bool = False  # whether every row is a span, a part of one, or a log
    # In both:
    rotating_hashes: tuple[str, ...] = ()  # the first is an anonymous row's `distinct_id`
    traces: Callable[[Any, Matches], Traces] | None = None  # finds a body's, if rows have traces
    # In the state table: reads joined frames as far as it can, and gives a body and its strings.
    read_message: Callable[[bytes], tuple[Object | None, list[str]]] | None = None


# An import gives these rows' contexts the two ids that Segment's calls have.
_BOTH_IDS = ("userId", "anonymousId")
_IMPORTED = {
    "mixpanel": PersonalData(
        id_fields=_BOTH_IDS,
        identifies=True,
        user_and_visitor=_BOTH_IDS,
        id_copies=("anonymousId", "$anon_id", "distinct_id", "$distinct_id_before_identity"),
        aliases=dict.fromkeys(("$create_alias", "$merge"), "alias"),
        aliases_join=True,
    ),
    "amplitude": PersonalData(
        id_fields=_BOTH_IDS, user_and_visitor=_BOTH_IDS, id_copies=("anonymousId",)
    ),
}


def declared_by(protocol: Protocol) -> PersonalData:
    """The row names the package. Capture loads it only for a project with rules."""
    return cast(PersonalData, import_module(f"inlet.protocols.{protocol.name}.personal_data").WHERE)


@lru_cache
def declared_for(source: str) -> PersonalData:
    """An edited row can have any source, and then nothing is known of it."""
    protocol = next((each for each in PROTOCOLS if source in each.sources), None)
    return declared_by(protocol) if protocol else _IMPORTED.get(source, PersonalData(id_fields=()))


def senders_of(holder: Object, where: PersonalData) -> list[list[str]]:
    """The spellings of each id that an object names itself by. The first is its sender's."""
    sent = list(map(holder.get, where.id_fields))
    if where.sender_property:
        sent += (properties.get(where.sender_property) for properties in properties_of(holder))
    return list(filter(None, map(spellings, sent)))


def objects_in(body: Any) -> Iterator[Object]:
    """Every object but the properties, where a field that is named like an id is not one."""
    waiting = [body]
    while waiting:
        match decoded(waiting.pop()):
            case dict() as holder:
                yield holder
                skipped = [n for n in PROPERTY_OBJECTS if isinstance(decoded(holder.get(n)), dict)]
                waiting += (each for name, each in holder.items() if name not in skipped)
            case list() as several:
                waiting += several


def properties_of(holder: Object, bare: bool = False) -> Iterator[Object]:
    """In the shape of any protocol, because a body may have been sent to the wrong route."""
    if bare:
        yield holder
    if isinstance(attributes := holder.get("attributes"), list):
        yield dict(filter(None, map(_attribute, attributes)))
    for name in PROPERTY_OBJECTS:
        if isinstance(properties := decoded(holder.get(name)), dict):
            yield properties


def _attribute(pair: Any) -> tuple[str, Any] | None:
    match pair:
        case {"key": str(key), "value": dict(value)}:
            return next(((key, value[kind]) for kind in _ATTRIBUTE_KINDS if kind in value), None)
    return None


def decoded(value: Any) -> Any:
    """A client may have encoded its JSON twice."""
    return loose_json(value) if isinstance(value, str) and value.startswith(("{", "[")) else value


def loose_json(text: str | bytes) -> Any:
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError):
        return None


def loose_object(text: str | bytes) -> Object:
    """Empty if it is anything else."""
    return found if isinstance(found := loose_json(text), dict) else {}


def as_text(value: Any) -> str | None:
    return str(value) if type(value) in (str, int) else None


def spellings(value: Any) -> list[str]:
    """How a row may spell this id. The number 7.0 is stored as `7`, or by version 0.2.0 `7.0`."""
    if type(value) is float and value.is_integer():
        return [repr(value), str(int(Decimal(repr(value))))]
    return [str(value)] if type(value) in (str, int, float) and value != "" else []
