"""What is kept of a rejected request. Its body may have any shape, which is why it was rejected."""

import json
import re
from base64 import b64decode
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from msgspec import UNSET, structs

from inlet.model.errors import Refusal
from inlet.model.event import Resend
from inlet.model.jsontext import encode, read_back
from inlet.model.project import MAX_BODY_BYTES
from inlet.protocols import personal_data as personal
from inlet.protocols.bodies.compression import inflate_what_is_there
from inlet.protocols.personal_data import declared_for
from inlet.rules.hashes import Suppressed
from inlet.rules.ids import ids_in
from inlet.rules.scrubbing import GONE, Place, Scrubber, Scrubbing, joined

_SCALARS = re.compile("(?:string|int|bool|double|bytes)(?:Value|_value)")
_TYPED = re.compile(f'"{_SCALARS.pattern}"'.encode())
_ARRAYS, _MAPS = ("arrayValue", "array_value"), ("kvlistValue", "kvlist_value")
_QUOTE = re.compile(r"""\\?["']""")


class _Unsure(Exception):
    """A name and its value may be anywhere in this."""


def scrubbed(request: Resend, source: str, scrubber: Scrubber) -> Resend | None:
    """None unless it can be scrubbed with certainty."""
    if request.body is UNSET:
        return None
    text = encode(request.body)  # through JSON, for a copy that has only plain values
    has_aliases = any(encode(name) in text for name in declared_for(source).aliases)
    try:
        body = _Body(source, scrubber, has_aliases).envelope(read_back(text))
    except _Unsure:
        return None
    headers = {name: scrubber.masked(value) for name, value in request.headers.items()}
    return Resend(scrubber.masked(request.path), headers, None if body is GONE else body)


class _Body:
    def __init__(self, source: str, scrubber: Scrubber, has_aliases: bool) -> None:
        where = declared_for(source)
        # Erasure looks for a rejected item's sender in an object of any shape.
        senders = frozenset((*where.id_fields, *where.rotating_hashes))
        ids = structs.replace(ids_in(source, has_aliases), senders=senders)
        twins = list(dict.fromkeys(path for paths in where.twins.values() for path in paths))
        self._shape, self._scrubbing = where.shape, Scrubbing(scrubber, ids, twins)
        # A field that the protocol does not know would have been stored in either.
        self._loose = joined([self._scrubbing.context, self._scrubbing.properties])

    def envelope(self, value: Any, place: Place | None = None, within: str = "") -> Any:
        """The protocol's own fields are only masked: `hash: name` must not rename an event."""
        place, shape = place or self._loose, self._shape
        if type(value) is list:
            scrubbed = (self.envelope(each, place, within) for each in value)
            return [each for each in scrubbed if each is not GONE]
        if type(value) is not dict:
            return self._object(value, place)
        kept, others = {}, {}
        for key, member in value.items():
            is_scalar = type(member) not in (dict, list)
            paths = shape.stored_as.get(f"{within}.{key}") or shape.stored_as.get(key, ())
            stored = list(map(self._scrubbing.at, paths))
            if key in shape.ids and is_scalar:
                kept[key] = member
            elif key in shape.own and is_scalar and not stored:
                kept[key] = self._scrubbing.value(member, self._scrubbing.top)
            elif key in shape.containers:
                kept[key] = self.envelope(member, joined([self._loose, *stored]), key)
            elif key in shape.attributes:
                kept[key] = self._attributes(member, self._scrubbing.properties)
            elif key in shape.objects:
                kept[key] = self._object(member, joined(stored or [self._scrubbing.properties]))
            elif stored:
                kept[key] = self._typed(
                    member, joined([*stored, self._scrubbing.below(place, key)])
                )
            else:
                others[key] = member
        kept |= self._scrubbing.members(_untyped(others), place)
        return {key: member for key, member in kept.items() if member is not GONE}

    def _object(self, value: Any, place: Place) -> Any:
        """Text may be JSON that was encoded twice, and a list may be names and values in turn."""
        if value and type(value) in (str, list):
            raise _Unsure
        return self._scrubbing.value(_untyped(value), place)

    def _attributes(self, pairs: Any, place: Place) -> Any:
        """OTLP's list of keys and typed values."""
        if type(pairs) is not list:
            return self._object(pairs, place)
        kept = []
        for pair in filter(None, pairs):
            if type(pair) is not dict or type(pair.get("key")) is not str:
                raise _Unsure
            if pair.keys() - {"key", "value"}:
                raise _Unsure
            inner = self._scrubbing.below(place, pair["key"])
            if (value := self._typed(pair.get("value"), inner)) is not GONE:
                kept.append({"key": self._scrubbing.key(inner), "value": value})
        return kept

    def _typed(self, holder: Any, place: Place) -> Any:
        if type(holder) is dict and len(holder) == 1:
            ((kind, held),) = holder.items()
            if _SCALARS.fullmatch(kind):
                value = self._scrubbing.value(_untyped(held), place)
                if value is GONE or value == held:
                    return holder if value is not GONE else GONE
                return {"stringValue" if type(value) is str else kind: value}
            match held:
                case {"values": list(values)} if len(held) == 1 and kind in _ARRAYS + _MAPS:
                    if kind in _MAPS:
                        values = self._attributes(values, place)
                    else:
                        values = [
                            v for v in (self._typed(v, place) for v in values) if v is not GONE
                        ]
                    return {kind: {"values": values}} if values or not place.removed_by else GONE
        return self._scrubbing.value(_untyped(holder), place)


def _untyped(value: Any) -> Any:
    """OTLP's typed values have their names beside them, where a walk over keys would miss them."""
    if type(value) in (dict, list) and _TYPED.search(encode(value)):
        raise _Unsure
    return value


def is_from(suppressed: Suppressed, request: Resend, source: str) -> bool:
    """Whether any event in it is from a suppressed id, as far as it can be read."""
    return any(each in suppressed for each in set(_senders(request, declared_for(source))))


def _senders(request: Resend, where: personal.PersonalData) -> Iterator[str]:
    body = request.body
    text = body if type(body) is str else request.body_text or ""
    if request.body_base64:
        data = b64decode(request.body_base64)
        text = _readable(data)
        with suppress(ValueError, TypeError, RecursionError, Refusal):
            body = where.decode(data, request.path) if where.decode and where.id_fields else None
    for holder in personal.objects_in(body):
        yield from next(iter(personal.senders_of(holder, where)), ())
    if where.id_fields:  # in a body that cannot be parsed, any quoted text may be the id
        yield from _QUOTE.split(text)


def _readable(data: bytes) -> str:
    """As much as a body that is cut off will give."""
    data = inflate_what_is_there(data, MAX_BODY_BYTES) or data
    return data.decode(json.detect_encoding(data), "replace")
