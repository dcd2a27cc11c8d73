"""Whether a stored event is the person's, and whether it is erased, mended or left alone."""

import codecs
import json
import re
from collections.abc import Callable
from functools import cached_property

import msgspec
from msgspec import Raw

from inlet.model.jsontext import encode, encode_line
from inlet.model.members import UNREADABLE as UNREADABLE  # these three were released here
from inlet.model.members import string_of as string_of
from inlet.model.members import text_of as text_of
from inlet.protocols import personal_data as personal
from inlet.protocols.people_events import ANONYMOUS_ID, IDENTIFY
from inlet.protocols.personal_data import CRASH, CRASH_ID, DEVICE_ID, TRACE_ID
from inlet_cli.features.people.erasure.request import Tally
from inlet_cli.features.people.erasure.subject import Subject
from inlet_cli.sql.ids import is_bad

Members = dict[str, Raw]  # values stay as JSON text, so mending one changes no digit of another

_decode = msgspec.json.Decoder(Members).decode
_LAST_COMMA = re.compile(rb",\s*+}\Z")


class StoredRow:
    """Any JSON object is read as far as it can be: an edited row still belongs to someone."""

    def __init__(self, line: bytes, members: Members, subject: Subject) -> None:
        self._line, self._members, self._subject = line, members, subject
        source, self._event = string_of(members.get("source")), string_of(members.get("event"))
        self._where = where = personal.declared_for(source or "")
        self._id = text_of(members.get("distinct_id"))
        self._properties = object_in(members.get("properties"))
        self._is_identify = self._event == IDENTIFY and where.identifies
        self._named = string_of(self._properties.get(ANONYMOUS_ID)) if self._is_identify else None
        self._alias_field = where.aliases.get(self._event or "") if where.aliases_join else None
        self._alias = self._alias_field and text_of(self._properties.get(self._alias_field))
        self._rotating = list(filter(None, map(self._in_context, where.rotating_hashes)))
        user, visitor = [*map(self._in_context, where.user_and_visitor)] or (None, None)
        self._visitor = visitor if user and visitor and user != visitor else None

    def sifted(self, tally: Tally, hold_back: bool) -> bytes:
        """What to write in this line's place: itself, a mended copy, or nothing."""
        subject = self._subject
        values = {name: text_of(self._properties.get(name)) for name in subject.marks.properties}
        by_id = subject.has_id(self._id)
        by_property = any(subject.has_property(name, text) for name, text in values.items())
        anonymous = self._rotating and self._id == self._in_context(self._where.rotating_hashes[0])
        is_theirs = by_id or (anonymous and any(map(subject.has_rotating, self._rotating)))
        if not (is_theirs or by_property or subject.has_trace(self._trace)):
            return self._keep_or_mend(tally, hold_back)
        linked = self._linked_ids(by_id, by_property)
        tally.add(linked)
        if linked.new_traces or (hold_back and linked.leads_further):
            return self._line  # it stays until the request has saved the ids that it links to
        tally.events += 1
        tally.aliases += bool(self._alias)
        if by_id and self._id:
            tally.ids.add(self._id)
        elif by_property and not is_theirs:
            tally.by_property += 1
            tally.of_others += self._id is not None
            tally.untraced += bool(self._trace) and not subject.has_trace(self._trace)
        elif not is_theirs:
            tally.by_trace += 1
            tally.with_other_value += any(values.values())
        return b""

    def _linked_ids(self, by_id: bool, by_property: bool) -> Tally:
        subject, linked = self._subject, Tally()
        crash_id = self._event == CRASH and text_of(self._properties.get(CRASH_ID))
        if crash_id and not subject.has_crash(crash_id):
            linked.new_crashes.add(crash_id)
        if by_property and (trace := self._trace) and subject.is_new_trace(trace):
            linked.new_traces.add(trace)
        if by_id:
            linked.new_rotating = {h for h in self._rotating if not subject.has_rotating(h)}
            if self._id and self._signs_in and not subject.has_user(self._id):
                linked.new_users.add(self._id)
            elif self._alias and subject.has_user(self._id or ""):
                linked.new_claims = self._joined(self._alias)
            else:
                linked.new_claims = set(filter(subject.is_new_claim, self._claims))
                alias = self._where.aliases.get(self._event or "")
                earlier = {self._named, alias and string_of(self._properties.get(alias))}
                earlier -= {*self._claims}
                linked.earlier_ids = {e for e in earlier if e and subject.is_new_claim(e)}
        return linked

    def _joined(self, other: str | None) -> set[str]:
        """What this alias claims for the user who is its one id, given its other."""
        return (
            {other} if other and not is_bad(other) and self._subject.is_new_claim(other) else set()
        )

    def _keep_or_mend(self, tally: Tally, hold_back: bool) -> bytes:
        """Someone else's row stays, but a `$identify` or an alias loses the person's id."""
        subject, line = self._subject, self._line
        if self._alias and subject.has_user(self._alias) and (claims := self._joined(self._id)):
            tally.new_claims |= claims
            return line  # until it is known whether the row's own id is theirs, or another user
        is_mended = subject.has_id(self._named) or subject.has_id(self._alias)
        tally.aliases += is_mended and bool(self._alias)
        if is_mended or subject.has_id(self._visitor):
            claimed = list(filter(subject.has_id, self._claims))
            if self._id and claimed and not subject.marks.users:
                tally.new_owners.add((string_of(self._members.get("received_at")) or "", self._id))
                if hold_back:
                    return line
            shared = {each for each in claimed if not subject.has_user(each)}
            tally.claimed_by_others |= shared
            if not is_mended:
                tally.still_claimed |= shared
        if is_mended:
            tally.mended += 1
            line = self._mended()
        held = [self._properties.get(name) for name in (DEVICE_ID, ANONYMOUS_ID)]
        held += (self._context.get(name) for name in self._where.id_copies)
        keeps_an_id = any(subject.has_id(text_of(each)) for each in held if each)
        tally.keeping += keeps_an_id or any(map(subject.has_rotating, self._rotating))
        return line

    def _mended(self) -> bytes:
        def is_a_copy(name: str, value: Raw) -> bool:
            return name in self._where.id_copies and self._subject.has_id(text_of(value))

        del self._properties[self._alias_field or ANONYMOUS_ID]
        changed = {"properties": self._properties}
        if self._where.id_copies:
            self._properties = changed["properties"] = without(self._properties, is_a_copy)
            if (context := without(self._context, is_a_copy)) != self._context:
                self._context = changed["context"] = context
        texts = {name: encode(each).decode() for name, each in changed.items()}
        return line_with(self._line, self._members, **texts)

    @cached_property
    def _context(self) -> Members:
        return object_in(self._members.get("context"))

    def _in_context(self, name: str) -> str | None:
        return string_of(self._context.get(name))

    @cached_property
    def _trace(self) -> str | None:
        """The context has the row's own trace id if an attribute took that property's name."""
        if not self._where.traces or not self._subject.marks.properties:
            return None
        return text_of(self._context.get(TRACE_ID, self._properties.get(TRACE_ID)))

    @cached_property
    def _signs_in(self) -> list[str | None]:
        """For each way in which the row is a sign-in, the anonymous id that it names, if any."""
        # As in stated_claims.sql, because Athena sees neither `undelivered/` nor the newest rows.
        ways: list[str | None] = [self._visitor] if self._visitor else []
        if self._is_identify and self._id != text_of(self._properties.get(DEVICE_ID)):
            ways.append(self._named)
        return ways if ways and not is_bad(self._id or "") else []

    @cached_property
    def _claims(self) -> list[str]:
        return [named for named in self._signs_in if named and not is_bad(named)]


def members_of(text: bytes | Raw) -> Members | None:
    try:
        return _decode(text)
    except UNREADABLE:
        return None


def members_of_line(line: bytes) -> Members | None:
    """DuckDB can read an edited row with a NaN or a trailing comma, so an erasure must too."""
    if (members := members_of(line := line.removeprefix(codecs.BOM_UTF8))) is not None:
        return members
    try:
        return members_of(encode(json.loads(_LAST_COMMA.sub(b"}", line.rstrip()))))
    except (ValueError, RecursionError):
        return None


def object_in(value: Raw | None) -> Members:
    """A row holds its properties and context as JSON strings, unless someone has edited it."""
    text = string_of(value)
    return members_of(value or b"" if text is None else text.encode()) or {}


def without(members: Members, unwanted: Callable[[str, Raw], bool]) -> Members:
    """A copy without the unwanted members, however deep in nested objects they are."""
    kept = {}
    for name, value in members.items():
        if not unwanted(name, value):
            inner = members_of(value)
            fewer = inner and without(inner, unwanted)
            kept[name] = value if fewer == inner else Raw(encode(fewer))
    return kept


def line_with(line: bytes, members: Members, **texts: str) -> bytes:
    """The line with these members replaced. It keeps its own line ending."""
    return encode_line({**members, **texts})[:-1] + line[len(line.rstrip(b"\r\n")) :]
