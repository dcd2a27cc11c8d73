"""A pass over the stored data: first a survey, which changes nothing, and then the changes."""

import secrets
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from msgspec import Raw

from inlet.protocols.personal_data import loose_json
from inlet.stores.coredumps import PREFIX
from inlet_clean.orders import Order
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.features.people.erasure import stored_events as rows
from inlet_cli.features.people.erasure.rejected_items import judge_item, kept_bytes, spent_frames
from inlet_cli.features.people.erasure.request import Counts, Request, Tally
from inlet_cli.features.people.erasure.subject import Subject
from inlet_cli.features.people.lookup import People
from inlet_cli.targets.base import Erasable, Kind, Overtaken, Target, first_day
from inlet_cli.targets.lines import DAMAGED, rewritten
from inlet_cli.targets.parallel import ahead
from inlet_cli.terminal.output import Progress

EVERY_DAY = first_day(None)
_TRIES = 5


@dataclass
class Plan:
    tally: Tally = field(default_factory=Tally)
    files: list[str] = field(default_factory=list)
    damaged: dict[str, bool] = field(default_factory=dict)  # True if it holds the person's lines
    coredumps: list[str] = field(default_factory=list)

    @property
    def counts(self) -> Counts:
        return self.tally.counts.combined(Counts(coredumps=len(self.coredumps)))


class Passes:
    def __init__(self, target: Target, people: People, subject: Subject) -> None:
        self._target, self._store = with_parts(target), target.erasable()
        self._people, self._subject = people, subject
        self.clean_tables = self._store.clean_tables()

    def survey(self, corrects: Callable[[Tally], bool], from_day: str = EVERY_DAY) -> Plan:
        """Find what to erase. Each linked id joins the subject, and all days are read again."""
        subject, has_traces = self._subject, False
        while True:
            self._read(plan := Plan(), "events", from_day)
            if corrects(plan.tally):  # True if it has changed who the subject is
                from_day = EVERY_DAY
                continue
            if from_day == EVERY_DAY and self.clean_tables and self.clean_tables.database:
                plan.tally.add(leads(self._people, subject))
            subject.add_ids(sorted(plan.tally.ids))
            if plan.tally.new_crashes:
                subject.add_crashes(plan.tally.new_crashes)
                from_day = EVERY_DAY
            if not self._add_linked_ids(plan.tally):
                self._read(plan, "rejected", from_day)
                if has_traces or not plan.tally.new_traces:
                    break
                subject.add_traces(plan.tally.new_traces)
                has_traces = True  # only once: events with new traces may never stop coming
            from_day = EVERY_DAY
        if subject.marks.crashes:
            listed = self._target.files.coredumps(f"{PREFIX}{subject.project}/")
            plan.coredumps = [each.key for each in listed if subject.has_crash(each.crash_id)]
        return plan

    def carry_out(self, plan: Plan) -> Plan:
        """Erase, and return what was done. Rows with new linked ids are left for another pass."""
        done = Plan(coredumps=plan.coredumps)
        for key in plan.coredumps:
            self._store.delete_coredump(key)
        for _, tally, _ in self._each("Rewrote", plan.files, self._rewrite):
            done.tally.add(tally)
        self._store.scrub(partial(spent_frames, self._subject))
        return done

    def _add_linked_ids(self, tally: Tally) -> bool:
        subject, claims = self._subject, tally.new_claims
        owners = self._people.owners(named := claims | tally.earlier_ids)
        subject.other_users |= {each for each in named if owners.get(each) == each}
        subject.add_ids(sorted(claims - subject.other_users))
        subject.add_rotating(tally.new_rotating)
        return bool(claims - subject.other_users or tally.new_rotating)

    def _read(self, plan: Plan, kind: Kind, from_day: str) -> None:
        def read(file: str) -> tuple[Tally, int | None]:
            line_filter = Sieve(self._subject, hold_back=False)
            with suppress(*DAMAGED):
                return line_filter.tally, self._store.read(file, line_filter)
            return line_filter.tally, None

        files = self._store.files(kind, from_day, partial(self._files_from_athena, from_day))
        for file, tally, whole in self._each("Read", files, read):
            if not whole:  # rewriting it would lose whatever follows the damage
                plan.damaged[file] = bool(tally.counts or tally.new_traces)
                plan.tally.new_traces |= tally.new_traces  # the user may delete the file
                continue
            plan.tally.add(tally)
            if tally.counts:
                plan.files.append(file)

    def _rewrite(self, file: str) -> tuple[Tally, int]:
        for _ in range(_TRIES):
            line_filter = Sieve(self._subject, hold_back=True)
            with suppress(Overtaken):
                return line_filter.tally, self._store.rewrite(file, line_filter)
        raise Failure(f"Something else keeps rewriting {file}; run this again once it has stopped.")

    def _files_from_athena(self, from_day: str) -> Iterator[str]:
        hashes = self._subject.marks
        asked = hashes.ids | hashes.rotating | hashes.traces
        for name, values in (hashes.properties or {"": set()}).items():
            given = {"name": name, "first_day": from_day}
            found = self._people.by_hash("their_files", hashes.salt, asked | values, **given)
            yield from (path for (path,) in found)
            asked = set()  # ask for the ids only once: every few thousand cost a scan

    def _each(
        self, verb: str, files: list[str], work: Callable[[str], tuple[Tally, int | None]]
    ) -> Iterator[tuple[str, Tally, bool]]:
        progress = Progress(verb)
        progress.listed = len(files)
        results = ahead(work, files) if self._target.deployed else map(work, files)
        for (tally, size), file in zip(progress.during(results), files, strict=True):
            progress.count(size or 0)
            yield file, tally, size is not None


class Sieve:
    """The line filter for one file: it returns each line as it is, mended, or empty if erased."""

    def __init__(self, subject: Subject, hold_back: bool) -> None:
        self._subject, self._hold_back, self.tally = subject, hold_back, Tally()
        # An id that these find may be part of someone else's, so it is reported and not erased.
        self._as_json, self._as_text = subject.needles()

    def __call__(self, line: bytes) -> bytes:
        members = rows.members_of_line(line)
        if members is None:
            self.tally.unreadable += self._as_text.any_in(line)
        elif "rawData" in members:
            return self._undelivered(line, members)
        elif rows.string_of(members.get("project_id")) != self._subject.project:
            return line
        elif "errors" not in members:
            return rows.StoredRow(line, members, self._subject).sifted(self.tally, self._hold_back)
        elif self._is_their_item(members):
            return b""
        return line

    def _undelivered(self, line: bytes, members: rows.Members) -> bytes:
        """Filter the lines inside a record that Firehose could not process, and so wrapped."""
        before = self.tally.counts
        try:
            record = rewritten(b64decode(rows.string_of(members["rawData"]) or ""), self)
        except (ValueError, *DAMAGED):
            return line
        if self.tally.counts == before:
            return line
        return record and rows.line_with(line, members, rawData=b64encode(record).decode())

    def _is_their_item(self, members: rows.Members) -> bool:
        request = loose_json(text := bytes(members.get("request", b"")))
        verdict = judge_item(rows.string_of(members.get("source")) or "", request, self._subject)
        if verdict.new_traces:
            self.tally.new_traces |= verdict.new_traces
            return False
        self.tally.rejected += verdict.theirs
        self.tally.shared_items += verdict.shared
        if not verdict.theirs and not verdict.readable:
            self.tally.unreadable += self._as_text.any_in(kept_bytes(request))
        elif not verdict.theirs:
            self.tally.items_keeping += self._as_json.any_in(text)
        return verdict.theirs


def leads(people: People, subject: Subject) -> Tally:
    """The person's events and linked ids in the clean tables, which may outlive the raw files."""
    tally, hashes, salt = Tally(), subject.marks, subject.marks.salt
    for claim, crash_id, *rotating, events in people.by_hash("their_leads", salt, hashes.ids):
        tally.clean += events
        if claim and subject.is_new_claim(claim):
            tally.new_claims.add(claim)
        if crash_id and not subject.has_crash(crash_id):
            tally.new_crashes.add(crash_id)
        tally.new_rotating |= {each for each in rotating if each and not subject.has_rotating(each)}
    picked, traces = set(), hashes.traces
    for name, values in hashes.properties.items():
        found = people.by_hash("their_traces", salt, values | traces, name=name)
        traces = set()  # ask for the traces only once
        for uuid, distinct_id, *as_json in found:
            value, trace = (rows.text_of(Raw(each or "null")) for each in as_json)
            matches = subject.has_property(name, value)
            if matches and trace and subject.is_new_trace(trace):
                tally.new_traces.add(trace)
            if (matches or subject.has_trace(trace)) and not subject.has_id(distinct_id):
                picked.add(uuid)
    tally.clean += len(picked)
    return tally


def leave_order(store: Erasable, request: Request, subject: Subject) -> None:
    """Have the tick erase from the clean tables, unless it still has an up-to-date order."""
    if request.order and store.has_order(request.order):
        return
    members = subject.marks.model_dump(include={"salt", "ids", "rotating", "properties", "traces"})
    members["v"] = 2 if members["traces"] else 1
    order = Order(request=request.id, project=request.project, **members)
    request.order = f"{request.id}-{secrets.token_hex(4)}.json"
    request.save(store)
    store.leave_order(request.order, order.model_dump_json().encode() + b"\n")
