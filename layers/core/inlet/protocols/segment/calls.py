"""The six calls, as an event's name and properties."""

from typing import Any

from inlet.protocols.client_ids import MAX_ID_BYTES as MAX_ID_BYTES
from inlet.protocols.client_ids import id_text
from inlet.protocols.people_events import ANONYMOUS_ID, IDENTIFY, SET, fault_in

TYPES = ("track", "identify", "page", "screen", "group", "alias")

Fields = dict[str, Any]

_IDS = ("userId", "anonymousId", "previousId", "groupId", "messageId")
_OBJECTS = ("properties", "traits", "context")


class Unfit(Exception):
    """Why a message is rejected."""

    def __init__(self, field: str, complaint: str) -> None:
        self.field = field  # empty for the message as a whole
        self.complaint = complaint


def tidied(message: Any) -> Fields:
    """A copy with no null and no empty id, whose ids are strings and whose objects are objects."""
    if type(message) is not dict:
        raise Unfit("", "must be an object")
    fields = {name: value for name, value in message.items() if value is not None}
    if fields.get("type") not in TYPES:
        raise Unfit("type", f"must be one of {', '.join(TYPES)}")
    for name in _IDS:
        if name in fields:
            if text := _id(name, fields[name]):
                fields[name] = text
            else:
                del fields[name]
    for name in (*_OBJECTS, "integrations"):
        if name in fields and type(fields[name]) is not dict:
            if fields[name] == []:  # PHP's empty object
                fields[name] = {}
            elif name in _OBJECTS:
                raise Unfit(name, "must be an object")
    return fields


def take_event(fields: Fields) -> tuple[str, Fields]:
    """What it uses of `event`, `properties` and `traits` is taken out of `fields`."""
    match fields["type"]:
        case "track":
            return _track(fields)
        case "identify":
            return _identify(fields)
        case "alias":
            return _alias(fields)
        case "group":
            key = _needed(fields, "groupId")
            # Not context.traits, which here describe the person.
            return "$groupidentify", {"$group_key": key, "$group_set": fields.pop("traits", {})}
    properties = dict(fields.pop("properties", ()))
    for name in ("name", "category"):
        if name in fields and properties.get(name) is None:
            properties[name] = fields[name]
    return "$pageview" if fields["type"] == "page" else "$screen", properties


def _track(fields: Fields) -> tuple[str, Fields]:
    name, properties = fields.pop("event", None), fields.pop("properties", {})
    if type(name) is not str or not name:
        raise Unfit("event", "must be a non-empty string")
    if fault := fault_in(name, properties):
        raise Unfit(f"properties.{fault[0]}", fault[1])
    return name, properties


def _identify(fields: Fields) -> tuple[str, Fields]:
    user, anonymous = _either_id(fields)
    # RudderStack's clients send traits only in the context.
    under = fields.get("context", {}).get("traits")
    traits = (under if type(under) is dict else {}) | fields.pop("traits", {})
    if user and anonymous and user != anonymous:
        return IDENTIFY, {ANONYMOUS_ID: anonymous, SET: traits}
    return SET, {SET: traits}


def _alias(fields: Fields) -> tuple[str, Fields]:
    (user, _), previous = _either_id(fields), _needed(fields, "previousId")
    if not user:  # an $identify would make a user of the anonymous id
        return "$create_alias", {"alias": previous}
    return IDENTIFY, {} if previous == user else {ANONYMOUS_ID: previous}


def _either_id(fields: Fields) -> tuple[str | None, str | None]:
    user, anonymous = fields.get("userId"), fields.get("anonymousId")
    if not (user or anonymous):
        raise Unfit("userId", f"or anonymousId is needed by {fields['type']}")
    return user, anonymous


def _needed(fields: Fields, name: str) -> str:
    if name not in fields:
        raise Unfit(name, f"is needed by {fields['type']}")
    return str(fields[name])


def _id(name: str, value: Any) -> str:
    try:
        return id_text(value)
    except ValueError as error:
        raise Unfit(name, str(error)) from None
