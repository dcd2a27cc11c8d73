"""Validating and expanding a Honch JSON body."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from inlet.model.errors import MAX_LISTED_PROBLEMS, Invalid, Malformed, Problem, clip
from inlet.model.event import REPAIRED, Event, Rejection
from inlet.model.jsontext import encode
from inlet.model.times import MAX_MS, Instant, parse_rfc3339
from inlet.protocols.bodies.document import Document
from inlet.protocols.honch import rules

_EVENT_FIELDS = frozenset({"event", "timestamp", "properties"})
_LEVELS_ABOVE_A_VALUE = 4  # the body, `events`, the event, `properties`


def expand(document: Document, undated_ms: int) -> Iterator[Event | Rejection]:
    context, items = _open(document.value)
    opening = rules.promoter(context)
    distinct_id = context["distinct_id"]
    may_be_deep = document.depth > _LEVELS_ABOVE_A_VALUE + rules.MAX_VALUE_DEPTH
    repaired = document.repaired

    for position, item in enumerate(items):
        name = item.get("event") if type(item) is dict else None
        if type(name) is not str or not name:
            yield Rejection(position, _bad_name(position, item))
            continue
        sent = item.get("timestamp")
        if type(sent) is int and 0 <= sent <= MAX_MS:  # nearly always, so it is spared a call
            milliseconds, nanos = sent, 0
        elif instant := (undated_ms, 0) if sent is None else _instant(sent):
            milliseconds, nanos = instant
        else:
            yield Rejection(position, _bad_timestamp(position))
            continue
        properties = item.get("properties")
        if properties is not None and (
            problem := _check_properties(position, name, properties, may_be_deep)
        ):
            yield Rejection(position, problem)
            continue
        text = rules.promote(opening, properties)
        event = Event(position, name, distinct_id, milliseconds, nanos, text)
        # Counting is quicker than looking, and nearly always enough.
        known = 1 + (sent is not None) + (properties is not None)
        if len(item) > known and not _EVENT_FIELDS.issuperset(item):
            extra = {key: value for key, value in item.items() if key not in _EVENT_FIELDS}
            event.context = encode({"extra": extra}).decode()
        if repaired and (("context",) in repaired or ("events", position) in repaired):
            event.flags = REPAIRED
        yield event


def _open(body: Any) -> tuple[dict[str, str], list[Any]]:
    if type(body) is not dict:
        raise Malformed("invalid_json", "the body must be an object with context and events")
    for key in body:
        if key not in ("context", "events"):
            message = f"the body takes only context and events, not {clip(key)}"
            raise Malformed("invalid_json", message, clip(key))
    context = {} if body.get("context") is None else body["context"]
    items = [] if body.get("events") is None else body["events"]
    if type(context) is not dict:
        raise Malformed("invalid_json", "context must be an object", "context")
    if type(items) is not list:
        raise Malformed("invalid_json", "events must be an array", "events")

    batch_problems = []
    if not items:
        batch_problems.append(
            Problem("empty_batch", "events must hold at least one event", "events")
        )
    elif len(items) > rules.MAX_EVENTS:
        message = f"events holds {len(items):,} events; the most is {rules.MAX_EVENTS}"
        batch_problems.append(Problem("too_many_events", message, "events"))
    room = MAX_LISTED_PROBLEMS - len(batch_problems)
    if problems := [*islice(_context_problems(context), room), *batch_problems]:
        raise Invalid.of(problems)
    given = {key: value for key, value in context.items() if value is not None}
    return {"$environment": "production", **given}, items


def _context_problems(context: dict[str, Any]) -> Iterator[Problem]:
    for key in rules.REQUIRED_CONTEXT:
        if key not in context:
            yield Problem("missing_context_key", f"context.{key} is required", f"context.{key}")
    for key, value in context.items():
        if key not in rules.RESERVED:
            field = f"context.{clip(key)}"
            message = f"{field} is not a context key; send it in each event's properties"
            yield Problem("unknown_context_key", message, field)
        elif value is None and key not in rules.REQUIRED_CONTEXT:
            continue
        elif type(value) is not str or not 0 < len(value.encode()) <= rules.MAX_STRING_BYTES:
            message = f"context.{key} must be a string of 1 to {rules.MAX_STRING_BYTES:,} bytes"
            yield Problem("invalid_context_value", message, f"context.{key}")


def _bad_name(position: int, item: Any) -> Problem:
    if type(item) is not dict:
        field = f"events[{position}]"
        return Problem("invalid_event", f"{field} must be an object", field)
    field = f"events[{position}].event"
    return Problem("invalid_event", f"{field} must be a non-empty string", field)


def _instant(sent: Any) -> Instant | None:
    kind = type(sent)
    if kind is float and sent.is_integer():
        return (int(sent), 0) if 0 <= sent <= MAX_MS else None
    instant = parse_rfc3339(sent, zone_required=True) if kind is str else None
    return instant if instant and instant[0] >= 0 else None


def _bad_timestamp(position: int) -> Problem:
    field = f"events[{position}].timestamp"
    message = (
        f"{field} must be whole epoch milliseconds (1767225600000) or an RFC 3339 string with a "
        "zone (2026-01-01T00:00:00Z), in the years 1970 to 9999"
    )
    return Problem("invalid_timestamp", message, field)


def _check_properties(position: int, name: str, properties: Any, deep: bool) -> Problem | None:
    if type(properties) is not dict:
        field = f"events[{position}].properties"
        return Problem("invalid_property_value", f"{field} must be an object", field)
    if not rules.RESERVED.isdisjoint(properties):
        key = next(key for key in properties if key in rules.RESERVED)
        complaint = "is set from context; use another name"
        return rules.property_problem(position, key, "reserved_property", complaint)
    if deep:
        for key, value in properties.items():
            if _deeper_than(value, rules.MAX_VALUE_DEPTH):
                complaint = f"is nested more than {rules.MAX_VALUE_DEPTH} levels deep"
                code = "invalid_property_value"
                return rules.property_problem(position, clip(key), code, complaint)
    return rules.check_typed_properties(position, name, properties)


def _deeper_than(value: Any, levels: int) -> bool:
    level = [value]
    for _ in range(levels):
        level = [
            child
            for parent in level
            if type(parent) in (dict, list)
            for child in (parent.values() if type(parent) is dict else parent)
        ]
    return any(type(child) in (dict, list) for child in level)
