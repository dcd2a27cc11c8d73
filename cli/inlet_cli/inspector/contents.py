"""What a stored event or a rejected request says, decoded: its ids, names, properties and text."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from msgspec import DecodeError, structs

from inlet.model.jsontext import read_back
from inlet.model.stored import RejectedItem, Row
from inlet.protocols import personal_data as personal
from inlet.protocols.personal_data import DEVICE_ID, declared_for, spellings
from inlet_cli.features.people.erasure.rejected_items import body_of, kept_bytes

Record = Row | RejectedItem

MAX_ID_CHARACTERS = 1_000  # a longer one is shown, but is not put in a link
_NAMES = ("event", "name", "eventName")
_MEMBER = r'"(?:{})"\s*:\s*("(?:[^"\\]|\\.)*")'


class Contents:
    """Each part is worked out when it is first asked for, since a search may need only one."""

    def __init__(self, record: Record) -> None:
        self.record, self._where = record, declared_for(record.source)

    @cached_property
    def ids(self) -> list[str]:
        """Its sender first. An event that is rejected has the ids that it would have had."""
        where, record = self._where, self.record
        others = (*where.rotating_hashes, *where.user_and_visitor[1:])
        if isinstance(record, Row):
            found = [record.distinct_id, self.properties[0].get(DEVICE_ID)]
            found += map(self._context.get, others)
        elif self._body is None:  # it is cut off, or is not JSON, and may still say whose it is
            members = re.findall(_MEMBER.format(self._id_pattern), self._kept_text)
            found = list(map(personal.loose_json, members)) if where.id_fields else []
        else:
            found = []
            for holder in self._holders:
                found += (texts[-1] for texts in personal.senders_of(holder, where))
                found += map(holder.get, others)
            found += (each.get(DEVICE_ID) for each in self.properties)
        texts = (each[-1] for each in map(spellings, found) if each)
        return list(dict.fromkeys(each for each in texts if len(each) <= MAX_ID_CHARACTERS))

    @cached_property
    def names(self) -> list[str]:
        if isinstance(self.record, Row):
            return [self.record.event]
        holders = (*self._holders, *(each.get("data") for each in self._holders))
        named = (
            next((each[field] for field in _NAMES if field in each), None)
            for each in holders
            if isinstance(each, dict)
        )
        return [name for name in named if isinstance(name, str) and name]

    @cached_property
    def properties(self) -> list[dict[Any, Any]]:
        """Of each event that it holds."""
        if isinstance(self.record, Row):
            return [_object(self.record.properties)]
        bare = self._where.bare_properties
        found = [each for holder in self._holders for each in personal.properties_of(holder, bare)]
        return found + [each for each in self._holders if DEVICE_ID in each]  # Honch's context

    @cached_property
    def text(self) -> str:
        """Case-folded. Not the stored line, on which a word such as `event` would always match."""
        record = self.record
        parts: list[Any]
        if isinstance(record, Row):
            parts = [record.uuid, record.event, record.distinct_id, record.dataset, *record.flags]
            # With no escape in it, JSON's text has its values as they are.
            parts += (
                _object(each) or each if "\\" in each else each
                for each in (record.properties, record.context)
            )
        else:
            parts = [record.id, *([e.field, e.code, e.message] for e in record.errors)]
            parts += [record.request and record.request.path, self._body or self._kept_text]
        return "\n".join(_leaves(parts)).casefold()

    @cached_property
    def _context(self) -> dict[Any, Any]:
        return _object(self.record.context) if isinstance(self.record, Row) else {}

    @cached_property
    def _request(self) -> dict[str, Any]:
        request = self.record.request if isinstance(self.record, RejectedItem) else None
        members = structs.asdict(request) if request else {}
        return {name: each for name, each in members.items() if isinstance(each, str | dict | list)}

    @cached_property
    def _body(self) -> Any:
        return body_of(self.record.source, self._request)

    @cached_property
    def _holders(self) -> list[dict[Any, Any]]:
        return list(personal.objects_in(self._body))

    @property
    def _kept_text(self) -> str:
        return kept_bytes(self._request).decode(errors="replace")

    @property
    def _id_pattern(self) -> str:
        return "|".join(map(re.escape, self._where.id_fields))


def _object(text: str) -> dict[Any, Any]:
    with suppress(DecodeError, ValueError, RecursionError):
        if isinstance(members := read_back(text), dict):
            return members
    return {}


def _leaves(value: Any) -> Iterator[str]:
    waiting = [value]
    while waiting:
        match waiting.pop():
            case dict() as members:
                waiting += (*members, *members.values())
            case list() | tuple() as several:
                waiting += several
            case None:
                pass
            case leaf:
                yield str(leaf)
