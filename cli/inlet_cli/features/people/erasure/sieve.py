"""One file's lines, with theirs taken out."""

from base64 import b64decode, b64encode

from inlet_cli.features.people.erasure.bodies import kept_bytes, loose_json
from inlet_cli.features.people.erasure.items import judge_item
from inlet_cli.features.people.erasure.members import Members, line_with, members_of_line, string_of
from inlet_cli.features.people.erasure.rows import StoredRow
from inlet_cli.features.people.erasure.subject import Subject
from inlet_cli.features.people.erasure.tally import Tally
from inlet_cli.targets.lines import DAMAGED, rewritten


class Sieve:
    def __init__(self, subject: Subject, hold_back: bool) -> None:
        self._subject = subject
        self._hold_back = hold_back
        self._as_json, self._spellings = subject.needles()
        self.tally = Tally()

    def __call__(self, line: bytes) -> bytes:
        members = members_of_line(line)
        if members is None:
            self._leave(line)
        elif "rawData" in members:
            return self._undelivered(line, members)
        elif string_of(members.get("project_id")) != self._subject.project:
            return line
        elif "errors" not in members:
            return StoredRow(line, members, self._subject).sifted(self.tally, self._hold_back)
        elif self._is_their_item(members):
            return b""
        return line

    def _undelivered(self, line: bytes, members: Members) -> bytes:
        """Firehose wraps a record that it could not process, and a record holds many lines."""
        before = self.tally.counts
        try:
            record = rewritten(b64decode(string_of(members["rawData"]) or ""), self)
        except (ValueError, *DAMAGED):
            return line
        if self.tally.counts == before:
            return line
        return line_with(line, members, rawData=b64encode(record).decode()) if record else b""

    def _is_their_item(self, members: Members) -> bool:
        request = loose_json(text := bytes(members.get("request", b"")))
        verdict = judge_item(string_of(members.get("source")) or "", request, self._subject)
        if verdict.new_traces:
            self.tally.new_traces |= verdict.new_traces
            return False
        self.tally.rejected += verdict.theirs
        self.tally.shared_items += verdict.shared
        if not verdict.theirs and not verdict.readable:
            self._leave(kept_bytes(request))
        elif not verdict.theirs:
            self.tally.items_keeping += self._as_json.any_in(text)
        return verdict.theirs

    def _leave(self, unreadable: bytes) -> None:
        """Part of a string proves nothing, so this only counts."""
        self.tally.unreadable += self._spellings.any_in(unreadable)
