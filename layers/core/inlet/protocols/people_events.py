"""The events that describe a person, which every protocol must store in one shape."""

from typing import Any

IDENTIFY, SET = "$identify", "$set"
ANONYMOUS_ID = "$anon_distinct_id"


def fault_in(name: str, properties: dict[str, Any]) -> tuple[str, str] | None:
    """The property that breaks the shape, and what it must be."""
    if name != IDENTIFY and name != SET:
        return None
    for key in (SET, "$set_once"):
        if key in properties and type(properties[key]) is not dict:
            return key, "must be an object"
    anonymous = properties.get(ANONYMOUS_ID)
    if ANONYMOUS_ID in properties and not (type(anonymous) is str and anonymous):
        return ANONYMOUS_ID, "must be a non-empty string"
    return None
