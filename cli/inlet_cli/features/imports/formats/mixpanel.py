"""Mixpanel's raw export."""

from collections.abc import Iterable
from decimal import Decimal

from inlet.model.event import Event
from inlet.model.jsontext import encode
from inlet.model.times import MAX_MS, to_datetime
from inlet.protocols.people_events import ANONYMOUS_ID, IDENTIFY
from inlet_cli.features.imports.formats.base import (
    Fields,
    JsonLines,
    NotWhole,
    Past,
    Unreadable,
    both_ids,
    id_in,
    name_in,
    object_in,
    redact,
)
from inlet_cli.features.imports.formats.dates import instant_of

_DEVICE = "$device:"
_IDS = ("distinct_id", "$device_id", "$anon_id", "$distinct_id_before_identity", ANONYMOUS_ID)
_KEYS = ("token", "$token", "mp_token")
_MOST_SECONDS = 10**10
_LOCAL_TIMES = (
    "A Mixpanel project from before 2023 exports its local time as if it were UTC. "
    "If yours does, name its zone with --tz. These times were read as UTC."
)


class Mixpanel(JsonLines):
    name, label, takes = "mixpanel", "Mixpanel", ("tz",)

    @classmethod
    def recognises(cls, line: bytes, record: Fields) -> bool:
        match record:
            case {"event": _, "properties": {"time": _}} if "distinct_id" not in record:
                return True
        return _says_that_it_stopped(line)

    def read(self, line: bytes) -> Iterable[Past]:
        if _says_that_it_stopped(line):
            raise NotWhole("Mixpanel wrote `terminated early` here")
        return super().read(line)

    def past(self, record: Fields) -> Past:
        name, properties = name_in(record, "event"), object_in(record, "properties")
        record.pop("properties", None)
        keys = [holder.pop(key, None) for holder in (properties, record) for key in _KEYS]
        for field in _IDS:
            if type(text := properties.get(field)) is str:
                properties[field] = text.removeprefix(_DEVICE)
        user, device = id_in(properties, "$user_id"), id_in(properties, "$device_id")
        exported = id_in(properties, "distinct_id")
        who = user or exported or device
        if name == IDENTIFY:
            who = id_in(properties, "$identified_id") or who
            if anonymous := id_in(properties, "$anon_id"):
                properties[ANONYMOUS_ID] = anonymous
        elif name == "$merge":
            who = _as_an_alias(properties, who)
        addresses = [self.address(properties, each) for each in ("ip", "$ip")]

        exported_ms = _milliseconds(properties.get("time"))
        if not self.options.tz:
            self.notes.add(_LOCAL_TIMES)
        at_ms, _ = instant_of(to_datetime(exported_ms).replace(tzinfo=None), self.zone)
        context = encode(record | both_ids(user and who, device)).decode()
        event = Event(0, name, who, at_ms, 0, encode(properties).decode(), context)
        redact(event, *keys)
        if insert_id := id_in(properties, "$insert_id"):
            # A later export may be in other units, or give an anonymous event its user's id.
            first_id = id_in(properties, "$distinct_id_before_identity") or exported
            event.identity = encode((name, exported_ms // 1_000, first_id, insert_id)).decode()
        return Past(event, at_ms, addresses[0] or addresses[1])


def _as_an_alias(properties: Fields, who: str | None) -> str | None:
    """Erasure reads an alias's two ids, and no list."""
    match properties.get("$distinct_ids"):
        case [str(one), str(other)] if "alias" not in properties:
            one, other = one.removeprefix(_DEVICE), other.removeprefix(_DEVICE)
            if who in (None, one, other):
                del properties["$distinct_ids"]
                properties["alias"] = one if who == other else other
                return who or one
    return who


def _says_that_it_stopped(line: bytes) -> bool:
    return len(line) < 40 and line.strip(b'" \t\r').lower() == b"terminated early"


def _milliseconds(time: object) -> int:
    try:
        number = Decimal(str(time))
        if 0 < number < MAX_MS // 2:
            return int(number if number > _MOST_SECONDS else number * 1_000)
    except ArithmeticError:
        pass
    raise Unreadable("properties.time must be an epoch, in seconds or milliseconds")
