"""Judging Adopture's events one by one, so that a bad one never blocks a phone's queue."""

import re
from typing import Any, get_args

import msgspec

from inlet.model.errors import Problem, clip
from inlet.model.event import REPAIRED, Event, Rejection
from inlet.model.jsontext import encode
from inlet.model.times import parse_iso8601
from inlet.protocols.adopture import schema
from inlet.protocols.adopture.schema import MAX_VALUE_CHARACTERS, AdoptureEvent, Device, Revenue

_HOUR_MS = 3_600_000
_IN_PARTS = ("REFUND", "CANCELLATION")
_IN_COLUMNS = frozenset({"name", "timestamp", "properties", "user_id", "context"})
_KNOWN = frozenset(AdoptureEvent.__struct_fields__)
_CHOICES = {
    ".type": get_args(schema.Kind),
    ".revenue.event_type": get_args(schema.RevenueKind),
    ".revenue.store": get_args(schema.Store),
    ".revenue.period_type": get_args(schema.Period),
}
_MISSING = re.compile(r"Object missing required field `(\w+)`")
_LOCATED = re.compile(r"(.*) - at `\$([\w.]*)`", re.DOTALL)


class _Broken(Exception):
    """A field's path within the event, and what is wrong with it."""


def judge(
    position: int,
    item: Any,
    repaired: bool,
    shared: dict[str, Any],
    received_ms: int,
    max_age_hours: int,
) -> Event | Rejection:
    """`shared` is the body's own fields, without the key and the events."""
    if type(shared.get("sdk_version", "")) is not str:
        return _reject(position, "sdk_version", "must be a string")
    try:
        # msgspec does not take our marker for an infinite number as a float.
        event = _typed(msgspec.to_builtins(item, enc_hook=float) if repaired else item)
        instant = parse_iso8601(event.timestamp)
        if instant is None:
            raise _Broken(".timestamp", "must be an ISO 8601 time, like 2026-01-01T00:00:00Z")
        if instant[0] < received_ms - max_age_hours * _HOUR_MS:
            raise _Broken(".timestamp", f"is more than {max_age_hours} hours old")
        if instant[0] > received_ms + _HOUR_MS:
            raise _Broken(".timestamp", "is more than 1 hour in the future")
        if event.type == "revenue" and event.revenue is None:
            raise _Broken(".revenue", "is required when type is revenue")
        properties = _properties_text(item.get("properties") or {})
    except _Broken as broken:
        path, complaint = broken.args
        return _reject(position, f"events[{position}]{path}", complaint)

    context = encode(_row_context(item, shared)).decode()
    distinct_id = event.user_id or event.hashed_daily_id
    judged = Event(position, event.name, distinct_id, *instant, properties, context)
    if repaired:
        judged.flags = REPAIRED
    if event.type == "revenue" and (revenue := event.revenue) and revenue.transaction_id:
        parts = (revenue.transaction_id, revenue.event_type, revenue.product_id, instant)
        judged.identity = encode(parts).decode()
        # A transaction is bought once, but can be refunded or cancelled in several parts.
        if revenue.event_type in _IN_PARTS:
            content = [event.name, distinct_id, item.get("properties") or {}]
            judged.identity += encode(_canonical([content, _row_context(item, {})])).decode()
    return judged


def _canonical(value: Any) -> Any:
    """One spelling for equal values, however an SDK's storage gives them back."""
    if type(value) is dict:
        return {key: _canonical(value[key]) for key in sorted(value)}
    if type(value) is list:
        return list(map(_canonical, value))
    return int(value) if type(value) is float and value.is_integer() else value


def _reject(position: int, field: str, complaint: str) -> Rejection:
    return Rejection(position, Problem("validation_failed", f"{field} {complaint}", field))


def _typed(item: Any) -> AdoptureEvent:
    try:
        return msgspec.convert(item, AdoptureEvent)
    except msgspec.ValidationError as error:
        located = _LOCATED.fullmatch(str(error))
        text, path = located.groups() if located else (str(error), "")
    if missing := _MISSING.fullmatch(text):
        raise _Broken(f"{path}.{missing[1]}", "is required")
    if path in _CHOICES:
        raise _Broken(path, f"must be one of {', '.join(map(repr, _CHOICES[path]))}")
    raise _Broken(path, f"is not valid: {clip(text, 100)}")


def _properties_text(properties: dict[str, Any]) -> str:
    text = encode(properties).decode()
    if len(text) > MAX_VALUE_CHARACTERS:  # otherwise no single value can be
        for key, value in properties.items():
            if len(value if type(value) is str else encode(value).decode()) > MAX_VALUE_CHARACTERS:
                complaint = f"is over {MAX_VALUE_CHARACTERS} characters"
                raise _Broken(f".properties.{clip(key)}", complaint)
    return text


def _row_context(item: dict[str, Any], shared: dict[str, Any]) -> dict[str, Any]:
    context = {
        key: value
        for key, value in item.items()
        if key not in _IN_COLUMNS and (value is not None or key not in _KNOWN)
    }
    if "revenue" in context:
        context["revenue"] = _without_nulls(context["revenue"], Revenue)
    for key, value in shared.items():
        _place(context, key, value, displace=key == "sdk_version")
    _place(context, "device", _without_nulls(item["context"], Device), displace=True)
    return context


def _place(context: dict[str, Any], key: str, value: Any, *, displace: bool) -> None:
    """Where two fields share a name, the unknown one gains an underscore, and neither is lost."""
    if key in context or (key in _KNOWN and not displace):
        spare = f"_{key}"
        while spare in context:
            spare = f"_{spare}"
        if not displace:
            context[spare] = value
            return
        context[spare] = context[key]
    context[key] = value


def _without_nulls(members: dict[str, Any], model: type[msgspec.Struct]) -> dict[str, Any]:
    if None not in members.values():
        return members
    known = model.__struct_fields__
    return {key: value for key, value in members.items() if value is not None or key not in known}
