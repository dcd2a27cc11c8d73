"""The rules that JSON and binary share, so that both expand to the same events."""

from typing import Any

from inlet.model.errors import Problem
from inlet.model.jsontext import NonFinite, encode
from inlet.protocols.people_events import fault_in

CHUNK = "application/vnd.honch.chunk"
KEY_HEADER = "X-Honch-Project-Key"
MAX_EVENTS = 500
MAX_STRING_BYTES = 4_096
MAX_VALUE_DEPTH = 8

REQUIRED_CONTEXT = (
    "distinct_id",
    "$device_id",
    "$device_model",
    "$firmware_version",
    "$sdk_platform",
    "$sdk_version",
)
CONTEXT_KEYS = (*REQUIRED_CONTEXT, "$environment", "$session_id")
RESERVED = frozenset(CONTEXT_KEYS)

_NUMBERS = frozenset({int, float, NonFinite})
_METRICS = ("$battery_level", "$wifi_rssi")


def promoter(context: dict[str, str]) -> str:
    """The opening of every event's properties: the context, encoded once, without its brace."""
    promoted = {key: context[key] for key in CONTEXT_KEYS[1:] if key in context}
    return encode(promoted).decode()[:-1]


def promote(opening: str, properties: dict[str, Any] | None) -> str:
    return f"{opening},{encode(properties).decode()[1:]}" if properties else opening + "}"


def property_problem(position: int, key: str, code: str, complaint: str) -> Problem:
    field = f"events[{position}].properties.{key}"
    return Problem(code, f"{field} {complaint}", field)


def check_typed_properties(position: int, name: str, properties: dict[str, Any]) -> Problem | None:
    for key in _METRICS:
        if type(properties.get(key, 0)) not in _NUMBERS:
            return property_problem(position, key, "invalid_property_value", "must be a number")
    if name[:1] == "$" and (fault := fault_in(name, properties)):  # most are spared the call
        return property_problem(position, fault[0], "invalid_property_value", fault[1])
    return None
