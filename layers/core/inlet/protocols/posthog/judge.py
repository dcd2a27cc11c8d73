"""One of PostHog's events, as an event or a rejection."""

from functools import cache, partial
from typing import Any

from inlet.model.addresses import reduced
from inlet.model.errors import Problem
from inlet.model.event import REPAIRED, Event, Rejection
from inlet.model.jsontext import encode
from inlet.model.project import IpSetting
from inlet.model.redaction import redact_json
from inlet.model.times import MAX_MS, MIN_MS
from inlet.protocols.client_ids import id_text
from inlet.protocols.client_times import UNDATED, read_time
from inlet.protocols.people_events import IDENTIFY, SET

Fields = dict[str, Any]

KEY_FIELDS, KEY_PREFIX = ("token", "$token", "api_key"), "phc_"
ID_FIELDS = ("distinct_id", "$distinct_id")
SNAPSHOT, IP = "$snapshot", "$ip"
ALIASES = ("$create_alias", "$merge_dangerously")
SETS = (SET, "$set_once")

_TAKEN_OUT = frozenset((*KEY_FIELDS, *SETS))
_LINKING = frozenset((IDENTIFY, *ALIASES))
_ABOUT_A_PERSON = frozenset((*SETS, "$unset"))
_ITEM_BYTES = 300  # what a rejected item takes, besides its event


class _Unfit(Exception):
    """A field, which is empty for the event as a whole, and what is wrong with it."""


class Judge:
    """For one request. `skew_ms` is what the client's clock is certainly behind by, or 0."""

    def __init__(
        self, key: str, ip: IpSetting, arrival_ms: int, skew_ms: int = 0, is_replay: bool = False
    ) -> None:
        self._key, self._is_replay = key, is_replay
        self._arrival_ms, self._skew_ms = arrival_ms, skew_ms
        self._reduced = None if ip == "keep" else cache(partial(reduced, setting=ip))
        self.unnamed: str | None = None  # the name of an event that has none
        self.path = "batch[{}]"  # an event's, given its position

    def __call__(self, position: int, sent: Any, repaired: bool = False) -> Event | Rejection:
        try:
            return self._event(position, sent, repaired)
        except _Unfit as unfit:
            size = _ITEM_BYTES + len(encode(sent))
            return Rejection(position, problem(self.path.format(position), *unfit.args), size)

    def _event(self, position: int, sent: Any, repaired: bool) -> Event:
        if type(sent) is not dict:
            raise _Unfit("", "must be an object")
        rest = sent.copy()
        name, properties = rest.pop("event", None) or self.unnamed, rest.pop("properties", None)
        if type(name) is not str:
            raise _Unfit("event", "must be a non-empty string")
        if name == SNAPSHOT:
            raise _Unfit("event", f"is {SNAPSHOT}, and Inlet has no session replay")
        if type(properties) is not dict:
            if properties not in (None, []):  # the second is PHP's empty object
                raise _Unfit("properties", "must be an object")
            properties = {}
        if (who := _first_id(rest, ID_FIELDS, properties)) is None:
            raise _Unfit("distinct_id", "is missing or empty")
        uuid = _first_id(rest, ("uuid",))
        if "token" in properties or self._reduced or not _TAKEN_OUT.isdisjoint(rest):
            properties = self._tidied(properties.copy(), rest)

        event = Event(position, name, who, self._arrival_ms, 0, self._text(properties))
        if repaired:
            event.flags = REPAIRED
        self._date(event, rest, properties)
        if name in _LINKING or not properties.keys().isdisjoint(_ABOUT_A_PERSON):
            # Readers order equal times by this, since these rows' uuids are hashes.
            rest.pop("batch_index", None)
            if position:
                rest["batch_index"] = position
        event.context = self._text(rest)
        # Phones write a uuid in capitals, and an export does not. A replay goes by its item's id.
        if uuid and not self._is_replay:
            event.identity = encode((uuid.lower(), name, who)).decode()
        return event

    def _tidied(self, properties: Fields, rest: Fields) -> Fields:
        """Both change in place."""
        for name in KEY_FIELDS:
            rest.pop(name, None)
        if is_a_key(properties.get("token"), self._key):
            del properties["token"]
        for name in SETS:
            outer, own = rest.get(name), properties.get(name)
            if outer is not None and own is None:
                properties[name] = rest.pop(name)
            elif type(outer) is dict and type(own) is dict:
                properties[name] = rest.pop(name) | own
        if self._reduced:
            for name in SETS:
                if type(properties.get(name)) is dict:
                    properties[name] = self._with_less_ip(properties[name].copy())
            self._with_less_ip(properties), self._with_less_ip(rest)
        return properties

    def _with_less_ip(self, holder: Fields) -> Fields:
        assert self._reduced
        if type(sent := holder.pop(IP, None)) is str and (ip := self._reduced(sent)):
            holder[IP] = ip
        return holder

    def _text(self, members: Fields) -> str:
        """A page's address or a stored setting may repeat the key."""
        text = (data := encode(members)).decode()
        return redact_json(data, self._key).decode() if self._key in text else text

    def _date(self, event: Event, rest: Fields, properties: Fields) -> None:
        instant = read_time(rest.get("timestamp"), UNDATED)
        if instant is None:
            event.flags += ("bad_time",)
        elif instant[0] != UNDATED:
            event.timestamp, event.nanos = instant
            skew = self._skew_ms
            if skew and not _is_exact(rest, properties) and MIN_MS <= instant[0] + skew <= MAX_MS:
                event.timestamp += skew
                rest["skew_ms"] = skew
        elif (offset := rest.get("offset")) is not None:
            if type(offset) in (int, float) and abs(offset) <= self._arrival_ms:
                event.timestamp -= round(offset)
            else:
                event.flags += ("bad_time",)


def is_a_key(token: Any, key: str) -> bool:
    """A server's event may have a property of its own that is called `token`."""
    return type(token) is str and (token.strip() == key or token.startswith(KEY_PREFIX))


def problem(event: str, field: str, complaint: str) -> Problem:
    path = ".".join(filter(None, (event, field)))
    return Problem("invalid_event", f"{path or 'the event'} {complaint}", path or None)


def _first_id(fields: Fields, names: tuple[str, ...], inner: Fields | None = None) -> str | None:
    for name in names:
        if (sent := fields.get(name)) is not None and sent != "":
            try:
                return id_text(sent)
            except ValueError as error:
                raise _Unfit(name, str(error)) from None
    return _first_id(inner, names[:1]) if inner else None


def _is_exact(rest: Fields, properties: Fields) -> bool:
    match rest.get("options"):
        case {"disable_skew_correction": True}:
            return True
    return properties.get("$ignore_sent_at") is True
