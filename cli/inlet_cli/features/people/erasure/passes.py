"""One pass over what is stored: first a survey, which changes nothing, and then the changes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from inlet.stores.coredumps import PREFIX
from inlet_cli.errors import Failure
from inlet_cli.features.people.erasure import clean
from inlet_cli.features.people.erasure.frames import spent_frames
from inlet_cli.features.people.erasure.request import Counts
from inlet_cli.features.people.erasure.sieve import Sieve
from inlet_cli.features.people.erasure.subject import Subject
from inlet_cli.features.people.erasure.tally import Tally
from inlet_cli.features.people.lookup import People
from inlet_cli.targets.base import Kind, Overtaken, Target, first_day
from inlet_cli.targets.lines import DAMAGED
from inlet_cli.terminal.output import Progress

EVERY_DAY = first_day(None)
_TRIES = 5


@dataclass
class Plan:
    tally: Tally = field(default_factory=Tally)
    files: list[str] = field(default_factory=list)
    damaged: dict[str, bool] = field(default_factory=dict)  # whether each holds lines of theirs
    coredumps: list[str] = field(default_factory=list)

    @property
    def counts(self) -> Counts:
        return self.tally.counts.combined(Counts(coredumps=len(self.coredumps)))


class Passes:
    def __init__(self, target: Target, people: People, subject: Subject) -> None:
        self._target, self._store = target, target.erasable()
        self._people = people
        self._subject = subject
        self.clean_tables = self._store.clean_tables()

    def survey(self, corrects: Callable[[Tally], bool], from_day: str = EVERY_DAY) -> Plan:
        """What their events lead to is added to the subject, and then looked for in every day.

        `corrects` goes first, and says whether it has changed who the subject is.
        """
        subject, has_traces = self._subject, False
        while True:
            self._read(plan := Plan(), "events", from_day)
            if corrects(plan.tally):
                from_day = EVERY_DAY
                continue
            if from_day == EVERY_DAY and self.clean_tables and self.clean_tables.database:
                plan.tally.add(clean.leads(self._people, subject))
            subject.add_ids(sorted(plan.tally.ids))
            subject.add_crashes(plan.tally.new_crashes)
            if plan.tally.new_crashes:
                from_day = EVERY_DAY
            if not self._widen(plan.tally):
                self._read(plan, "rejected", from_day)
                if has_traces or not plan.tally.new_traces:
                    break
                subject.add_traces(plan.tally.new_traces)
                has_traces = True  # any more are of later events, which may never stop coming
            from_day = EVERY_DAY
        if subject.marks.crashes:
            listed = self._target.files.coredumps(f"{PREFIX}{subject.project}/")
            plan.coredumps = [each.key for each in listed if subject.has_crash(each.crash_id)]
        return plan

    def carry_out(self, plan: Plan) -> Plan:
        """What was done. Its tally leads further if rows had to be left for another pass."""
        done = Plan(coredumps=plan.coredumps)
        for key in plan.coredumps:
            self._store.delete_coredump(key)
        for _, tally, _ in self._each("Rewrote", plan.files, self._rewrite):
            done.tally.add(tally)
        self._store.scrub(partial(spent_frames, self._subject))
        return done

    def _widen(self, tally: Tally) -> bool:
        subject, claims = self._subject, tally.new_claims
        owners = self._people.owners(named := claims | tally.earlier_ids)
        subject.other_users |= {each for each in named if owners.get(each) == each}
        subject.add_ids(sorted(claims - subject.other_users))
        subject.add_rotating(tally.new_rotating)
        return bool(claims - subject.other_users or tally.new_rotating)

    def _read(self, plan: Plan, kind: Kind, from_day: str) -> None:
        def read(file: str) -> tuple[Tally, int | None]:
            sieve = Sieve(self._subject, hold_back=False)
            try:
                return sieve.tally, self._store.read(file, sieve)
            except DAMAGED:
                return sieve.tally, None

        files = self._store.files(kind, from_day, partial(self._ask_athena, from_day))
        for file, tally, whole in self._each("Read", files, read):
            if not whole:  # rewriting it would lose whatever follows the damage
                plan.damaged[file] = bool(tally.counts or tally.new_traces)
                plan.tally.new_traces |= tally.new_traces  # the file may be deleted, not mended
                continue
            plan.tally.add(tally)
            if tally.counts:
                plan.files.append(file)

    def _rewrite(self, file: str) -> tuple[Tally, int]:
        for _ in range(_TRIES):
            sieve = Sieve(self._subject, hold_back=True)
            try:
                return sieve.tally, self._store.rewrite(file, sieve)
            except Overtaken:
                continue
        raise Failure(f"Something else keeps rewriting {file}; run this again once it has stopped.")

    def _ask_athena(self, from_day: str) -> Iterator[str]:
        marks = self._subject.marks
        asked = marks.ids | marks.rotating | marks.traces
        for name, values in (marks.properties or {"": set()}).items():
            given = {"name": name, "first_day": from_day}
            rows = self._people.by_hash("their_files", marks.salt, asked | values, **given)
            yield from (path for (path,) in rows)
            asked = set()  # once is enough, and each few thousand cost a scan

    def _each(
        self, verb: str, files: list[str], work: Callable[[str], tuple[Tally, int | None]]
    ) -> Iterator[tuple[str, Tally, bool]]:
        progress = Progress(verb)
        progress.listed = len(files)
        results = self._store.each(work, files)
        for (tally, size), file in zip(progress.during(results), files, strict=True):
            progress.count(size or 0)
            yield file, tally, size is not None
