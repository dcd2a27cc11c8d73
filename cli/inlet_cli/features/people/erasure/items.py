"""Whether a rejected item is theirs. Its shape may be why it was rejected, so none is assumed."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from inlet.protocols.honch.wire_exchange import STREAM_HEADER
from inlet.protocols.otlp.ids import trace_id
from inlet.protocols.otlp.json_values import identifier
from inlet.protocols.otlp.records import Unfit
from inlet.protocols.people_events import ANONYMOUS_ID
from inlet_clean.orders import ROTATING_HASHES, TRACE_ID
from inlet_cli.features.people.erasure.bodies import body_of, loose_json
from inlet_cli.features.people.erasure.subject import Subject

# The first of them that an object has is its sender's.
_ID_FIELDS = {
    "honch": ("distinct_id", "$device_id"),
    "segment": ("userId", "user_id", "anonymousId", "anonymous_id", "previousId"),
    "adopture": ("user_id", ROTATING_HASHES[0]),
}
_ID_PROPERTIES = {"honch": (ANONYMOUS_ID, "distinct_id"), "segment": (ANONYMOUS_ID,)}
_USERS_OWN = ("properties", "data", "traits")
_OTLP_RECORD = {"traceId", "trace_id", "attributes"}  # a span or a log has one of these
_OTLP_INHERITED = ("resource", "scope")


class Verdict(NamedTuple):
    theirs: bool = False
    shared: bool = False  # it holds someone else's data too
    readable: bool = True
    new_traces: frozenset[str] = frozenset()  # of its records that have one of the properties


def judge_item(source: str, request: Any, subject: Subject) -> Verdict:
    if not isinstance(request, dict):
        return Verdict()
    headers = request.get("headers")
    stream_id = headers.get(STREAM_HEADER) if isinstance(headers, dict) else None
    body = body_of(source, request)
    if body is None:  # a coredump's frame has no id but its stream's
        return Verdict(isinstance(stream_id, str) and subject.has_crash(stream_id), readable=False)
    return judge_body(source, body, subject)


def judge_body(source: str, body: Any, subject: Subject) -> Verdict:
    protocol, theirs, shared = source.partition(".")[0], False, False
    for holder in _objects(body):
        fields = [each for name in _ID_FIELDS.get(protocol, ()) if (each := _id(holder.get(name)))]
        own = bool(fields) and any(map(subject.has_id, fields[0]))
        ids = [text for spellings in fields for text in spellings]
        if protocol == "adopture":
            ids = ids[:1]  # another user's event stays, whatever hash it shares
            if not holder.get("user_id"):
                own |= any(subject.has_rotating(_text(holder.get(n))) for n in ROTATING_HASHES)
        shared |= bool(ids) and not own
        for properties in _properties(holder, protocol):
            ids += filter(None, map(_text, map(properties.get, _ID_PROPERTIES.get(protocol, ()))))
            for matches in _matches(properties, subject):
                own, shared = own or matches, shared or not matches
        theirs |= own or any(map(subject.has_id, ids))
    new_traces = set()
    for trace, matches in _records(protocol, body, subject):
        is_taken = matches or subject.has_trace(trace)
        theirs, shared = theirs or is_taken, shared or not is_taken
        if matches and trace and subject.is_new_trace(trace):
            new_traces.add(trace)
    return Verdict(theirs, theirs and shared, new_traces=frozenset(new_traces))


def _matches(properties: dict[Any, Any], subject: Subject) -> Iterator[bool]:
    """For each of the properties asked about that is there, whether it has their value."""
    for name in subject.marks.properties.keys() & properties.keys():
        yield subject.has_property(name, _text(properties[name]))


def _records(protocol: str, body: Any, subject: Subject) -> Iterator[tuple[str | None, bool]]:
    """Each span's or log's trace, and whether it has one of the properties."""
    if not subject.marks.properties:
        return
    if protocol == "otlp":
        yield from _otlp_records(body, subject)
    elif protocol == "honeycomb":
        for holder in _objects(body):
            for properties in _properties(holder, protocol):
                if TRACE_ID in properties:
                    yield _text(properties[TRACE_ID]), any(_matches(properties, subject))


def _otlp_records(body: Any, subject: Subject) -> Iterator[tuple[str | None, bool]]:
    """A record has its resource's and scope's attributes. A link does not lead to its target."""

    def has_property(part: Any) -> bool:
        found = (each for holder in _objects(part) for each in _properties(holder, "otlp"))
        return any(any(_matches(properties, subject)) for properties in found)

    waiting = [(body, False)]
    while waiting:
        value, inherited = waiting.pop()
        match _decoded(value):
            case dict() as record if _OTLP_RECORD & record.keys():
                yield _otlp_trace(record), inherited or has_property(record)
            case dict() as holder:
                inherited = inherited or has_property(list(map(holder.get, _OTLP_INHERITED)))
                waiting += ((v, inherited) for n, v in holder.items() if n not in _OTLP_INHERITED)
            case list() as several:
                waiting += ((each, inherited) for each in several)


def _otlp_trace(record: dict[Any, Any]) -> str | None:
    """As it would have been stored. A log with none of its own may have one as an attribute."""
    with suppress(Unfit):
        own = trace_id(identifier(record.get("traceId") or record.get("trace_id") or ""))
        if own.strip("0"):
            return own
    return next((_text(each.get(TRACE_ID)) for each in _properties(record, "otlp")), None)


def _objects(body: Any) -> Iterator[dict[Any, Any]]:
    """All but the users' own, in which a field named like an id is not one."""
    waiting = [body]
    while waiting:
        match _decoded(waiting.pop()):
            case dict() as holder:
                yield holder
                waiting += (
                    each
                    for name, each in holder.items()
                    if name not in _USERS_OWN or not isinstance(_decoded(each), dict)
                )
            case list() as several:
                waiting += several


def _decoded(value: Any) -> Any:
    """JSON may have been encoded twice."""
    return loose_json(value) if isinstance(value, str) and value.startswith(("{", "[")) else value


def _properties(holder: dict[Any, Any], protocol: str) -> Iterator[dict[Any, Any]]:
    if protocol == "honeycomb":  # its envelope may be missing
        yield holder
    if isinstance(attributes := holder.get("attributes"), list):
        yield dict(filter(None, map(_attribute, attributes)))
    yield from (own for name in _USERS_OWN if isinstance(own := _decoded(holder.get(name)), dict))


def _attribute(pair: Any) -> tuple[str, Any] | None:
    match pair:
        case {"key": str(key), "value": {"stringValue": value} | {"intValue": value}}:
            return key, value
        case {"key": str(key), "value": {"string_value": value} | {"int_value": value}}:
            return key, value
    return None


def _text(value: Any) -> str | None:
    return str(value) if type(value) in (str, int) else None


def _id(value: Any) -> list[str]:
    """Its spellings. Segment stores the number 7.0 as `7`, and in version 0.2.0 as `7.0`."""
    if type(value) is float:
        return (
            [repr(value), str(int(Decimal(repr(value))))] if value.is_integer() else [repr(value)]
        )
    return [text] if (text := _text(value)) else []
