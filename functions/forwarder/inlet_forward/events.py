"""A stored row, opened as far as forwarding needs. Values stay JSON text, so no digit changes."""

import json
from typing import Any

import msgspec
from msgspec import Raw

from inlet.model.members import text_of
from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet.protocols.people_events import IDENTIFY, SET
from inlet.protocols.personal_data import DEVICE_ID, declared_for

Members = dict[str, Raw]
UNREADABLE = (msgspec.DecodeError, ValueError, RecursionError, OverflowError)

decode_row = msgspec.json.Decoder(Row).decode
_decode_members = msgspec.json.Decoder(Members).decode


class Event:
    def __init__(self, row: Row) -> None:
        """Raises one of `UNREADABLE` for a row that someone has spoilt."""
        self.row, self.declared = row, declared_for(row.source)
        self.properties, self.context = map(_decode_members, (row.properties, row.context))

    @property
    def time(self) -> str:
        text, nanos = format_rfc3339(self.row.timestamp), self.row.timestamp_nanos
        return f"{text[:-1]}{nanos:06}Z" if nanos else text

    @property
    def dataset(self) -> str:
        return self.row.dataset or self.row.project_id

    @property
    def ip(self) -> str | None:
        """A server's library gives its user's address, and the row's is then the server's own."""
        given = self.properties.get("$ip") if self.row.source == "posthog" else None
        if self.row.source == "segment":
            given = members_of(self.context.get("context")).get("ip")
        return text_of(given) or self.row.ip

    @property
    def traits(self) -> Members:
        """What it sets of its person. Honch's SDKs send those among the event's own properties."""
        traits = members_of(self.properties.get(SET))
        if self.row.source.startswith("honch.") and self.row.event in (IDENTIFY, "$set_property"):
            return {name: v for name, v in self.properties.items() if name[:1] != "$"} | traits
        return traits

    @property
    def is_anonymous(self) -> bool:
        """Whether its id is a device's or a visitor's, which a vendor must be free to merge."""
        declared, in_context = self.declared, self.context.get
        if declared.user_and_visitor:
            return not text_of(in_context(declared.user_and_visitor[0]))
        if value_of(self.properties.get("$is_identified")) is False:  # from PostHog's clients
            return True
        anonymous = self.properties.get(DEVICE_ID), *map(in_context, declared.rotating_hashes)
        return self.row.distinct_id in map(text_of, anonymous)


def value_of(raw: Raw | None) -> Any:
    return None if raw is None else json.loads(bytes(raw))


def members_of(raw: Raw | None) -> Members:
    """Empty unless it is an object."""
    return _decode_members(raw) if raw is not None and bytes(raw).startswith(b"{") else {}
