"""Whether a stored event is theirs, and what becomes of it."""

from functools import cached_property

from msgspec import Raw

from inlet.model.jsontext import encode
from inlet.protocols.people_events import ANONYMOUS_ID, IDENTIFY
from inlet_clean.orders import ROTATING_HASHES, TRACE_ID, TRACED_SOURCES
from inlet_cli.features.people.erasure.members import (
    Members,
    line_with,
    object_in,
    string_of,
    text_of,
    without,
)
from inlet_cli.features.people.erasure.subject import Subject
from inlet_cli.features.people.erasure.tally import Tally
from inlet_cli.sql.ids import is_bad

_LINKING = ("honch.json", "honch.wire", "segment")
_SEGMENTS_COPIES = ("anonymousId", "previousId")
_DEVICE_ID = "$device_id"
_CREATE_ALIAS = "$create_alias"


class StoredRow:
    """It reads any JSON object as far as it can: a row that was edited is still someone's."""

    def __init__(self, line: bytes, members: Members, subject: Subject) -> None:
        self._line, self._members, self._subject = line, members, subject
        self._source = string_of(members.get("source"))
        self._event = string_of(members.get("event"))
        self._is_identify = self._event == IDENTIFY and self._source in _LINKING
        self._id = text_of(members.get("distinct_id"))
        self._properties = object_in(members.get("properties"))

    def sifted(self, tally: Tally, hold_back: bool) -> bytes:
        """With `hold_back`, a row stays until the request has recorded what it leads to."""
        subject = self._subject
        by_id = subject.has_id(self._id)
        is_theirs = by_id or self._shares_a_rotating_hash()
        by_property = self._has_property()
        if not (is_theirs or by_property or subject.has_trace(self._trace)):
            return self._as_anothers(tally, hold_back)
        leads = self._leads(by_id, by_property)
        tally.add(leads)
        if leads.new_traces or (hold_back and leads.leads_further):
            return self._line
        tally.events += 1
        if by_id and self._id:
            tally.ids.add(self._id)
        elif by_property and not is_theirs:
            tally.by_property += 1
            tally.of_others += self._id is not None
            tally.untraced += bool(self._trace) and not subject.has_trace(self._trace)
        elif not is_theirs:
            tally.by_trace += 1
            values = map(self._properties.get, subject.marks.properties)
            tally.with_other_value += any(map(text_of, values))
        return b""

    def _shares_a_rotating_hash(self) -> bool:
        if self._source != "adopture":
            return False
        anonymous = self._id == string_of(self._context.get(ROTATING_HASHES[0]))
        return anonymous and any(map(self._subject.has_rotating, self._rotating))

    def _has_property(self) -> bool:
        subject = self._subject
        return any(
            subject.has_property(name, text_of(self._properties.get(name)))
            for name in subject.marks.properties
        )

    def _leads(self, by_id: bool, by_property: bool) -> Tally:
        subject, leads = self._subject, Tally()
        crash_id = self._event == "$crash" and text_of(self._properties.get("crash_id"))
        if crash_id and not subject.has_crash(crash_id):
            leads.new_crashes.add(crash_id)
        if by_property and (trace := self._trace) and subject.is_new_trace(trace):
            leads.new_traces.add(trace)
        if by_id:
            leads.new_rotating = {each for each in self._rotating if not subject.has_rotating(each)}
            if self._id and self._signs_in and not subject.has_user(self._id):
                leads.new_users.add(self._id)
            else:
                leads.new_claims = set(filter(subject.is_new_claim, self._claims))
                earlier = {self._named, self._aliased} - {*self._claims}
                leads.earlier_ids = {e for e in earlier if e and subject.is_new_claim(e)}
        return leads

    def _as_anothers(self, tally: Tally, hold_back: bool) -> bytes:
        subject, line = self._subject, self._line
        is_mended = subject.has_id(self._named)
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
        held = [self._properties.get(name) for name in (_DEVICE_ID, ANONYMOUS_ID)]
        if self._source == "segment":
            held += map(self._context.get, _SEGMENTS_COPIES)
        keeps_an_id = any(subject.has_id(text_of(each)) for each in held if each)
        tally.keeping += keeps_an_id or any(map(subject.has_rotating, self._rotating))
        return line

    def _mended(self) -> bytes:
        def is_a_copy(name: str, value: Raw) -> bool:
            return name in _SEGMENTS_COPIES and self._subject.has_id(text_of(value))

        del self._properties[ANONYMOUS_ID]
        changed = {"properties": self._properties}
        if self._source == "segment":  # RudderStack's clients repeat the id among the traits
            self._properties = changed["properties"] = without(self._properties, is_a_copy)
            if (context := without(self._context, is_a_copy)) != self._context:
                self._context = changed["context"] = context
        texts = {name: encode(each).decode() for name, each in changed.items()}
        return line_with(self._line, self._members, **texts)

    @cached_property
    def _context(self) -> Members:
        return object_in(self._members.get("context"))

    @property
    def _rotating(self) -> list[str]:
        names = ROTATING_HASHES if self._source == "adopture" else ()
        return [text for name in names if (text := string_of(self._context.get(name)))]

    @cached_property
    def _trace(self) -> str | None:
        """An attribute of the same name moves a record's own trace id to its context."""
        if self._source not in TRACED_SOURCES or not self._subject.marks.properties:
            return None
        return text_of(self._context.get(TRACE_ID, self._properties.get(TRACE_ID)))

    @property
    def _named(self) -> str | None:
        return string_of(self._properties.get(ANONYMOUS_ID)) if self._is_identify else None

    @property
    def _aliased(self) -> str | None:
        is_alias = self._event == _CREATE_ALIAS and self._source == "segment"
        return string_of(self._properties.get("alias")) if is_alias else None

    @property
    def _visitor(self) -> str | None:
        """The `anonymousId` of a Segment call that has a different `userId` too."""
        if self._source != "segment":
            return None
        user, visitor = (string_of(self._context.get(name)) for name in ("userId", "anonymousId"))
        return visitor if user and visitor and user != visitor else None

    @cached_property
    def _signs_in(self) -> list[str | None]:
        """What it names in each way that it is a sign-in, as sign_ins.sql has it.

        Athena cannot see `undelivered/`, or what has just arrived.
        """
        ways: list[str | None] = [visitor] if (visitor := self._visitor) else []
        if self._is_identify and self._id != text_of(self._properties.get(_DEVICE_ID)):
            ways.append(self._named)
        return ways if ways and not is_bad(self._id or "") else []

    @cached_property
    def _claims(self) -> list[str]:
        return [named for named in self._signs_in if named and not is_bad(named)]
