"""The upkeep job: delete expired, erased and repeated rows, update the facts, merge small files.

It runs daily, and for each erasure. Every step is safe to run twice.
"""

from collections.abc import Iterable
from typing import Any

from inlet_clean.days import DAY, MINUTE, day_of, days_in, spans, start_of
from inlet_clean.jobs import SNAPSHOTS_EXPIRE, Work, each
from inlet_clean.state import Erasure, Step

_AFTER_MIDNIGHT = 30 * MINUTE  # by then, yesterday's raw files have reached S3


class Upkeep(Work):
    kind = "upkeep"
    optional = ("sweep", "prune")

    def take(self, orders: Iterable[str]) -> None:
        """Note new orders. Only between jobs, as a load's copies may still hold the erased rows."""
        state = self.state
        state.erasures = {
            name: state.erasures.get(name) or Erasure(taken_ms=state.next_stamp(self.now))
            for name in orders
        }

    def begin(self) -> bool:
        state, expires = self.state, self.settings.event_retention_days > 0
        if self.is_resting:
            return False
        if orders := [
            name
            for name, erasure in state.erasures.items()
            if erasure.erased_ms is None and erasure.retry_ms <= self.now
        ]:
            return self.start(each("tidy", "mark", "days"), keys=orders)
        today, needs_days = day_of(self.now - _AFTER_MIDNIGHT), expires or state.needs_all_facts
        if state.upkeep_day < today and (needs_days or state.unswept or state.changed):
            return self.start(each("days") if needs_days else self._after_deletes(is_erasing=False))
        state.upkeep_day = today
        return False

    def succeeded(self, step: Step, result: Any) -> None:
        state, job = self.state, self.job
        if step.do == "mark":
            self._marked(result)
        elif step.do == "days":
            self._plan({row[0] for row in result})
        elif step.do == "newest_day":  # so that the no-op update scans one day, not the table
            self.then(*_over("touch_events", filter(None, result[0])))
        elif step.do == "find":
            days, lists = result
            state.changed |= days
            state.replaced |= dict.fromkeys(lists, self.now)
            self.then(*_over("erase", days))
            if all(later.do != "find" for later in job.steps):
                job.steps += self._after_deletes(is_erasing=True)

    def skip(self, step: Step) -> None:
        """Skip the pruning too: a repeat that is left could outrank a real fact, and delete it."""
        self.job.steps = [later for later in self.job.steps if later.do not in self.optional]
        self.job.has_swept = step.do != "sweep"

    def finish(self) -> None:
        state, job, expiry = self.state, self.job, self.now + SNAPSHOTS_EXPIRE
        for name in job.keys:
            state.erasures[name].erased_ms, state.erasures[name].check_ms = self.now, expiry
        state.purge_ms += [self.now, expiry] if state.changed else [self.now]
        state.unswept, state.changed = set() if job.has_swept else state.unswept, set()
        state.upkeep_day = day_of(job.stamp - _AFTER_MIDNIGHT)
        super().finish()

    def _marked(self, has_properties: dict[str, bool]) -> None:
        state, job = self.state, self.job
        for name in set(job.keys) - set(has_properties):
            job.problem, state.erasures[name].retry_ms = f"{name} cannot be read", self.now + DAY
        job.keys = list(has_properties)
        # Erasing an id deletes all its facts. A property or an undo may delete only a winning
        # fact, and the facts that were pruned in its favour must then be rebuilt.
        state.needs_all_facts |= any(has_properties.values()) and not state.facts_by_day

    def _plan(self, days: set[str]) -> None:
        """Plan the job's steps, given the days that the table has."""
        state, job, kept = self.state, self.job, self.settings.event_retention_days
        expired = set(filter(self._is_expired, days))
        state.changed |= expired
        state.unswept -= expired
        if state.needs_all_facts or (kept and not state.facts_by_day):
            state.changed |= days
            state.needs_all_facts, state.facts_by_day = False, kept > 0
        finding = _over("find", days) if job.keys else []
        job.steps = _over("expire", expired) + (finding or self._after_deletes(bool(job.keys)))

    def _after_deletes(self, is_erasing: bool) -> list[Step]:
        """The steps that follow once the expired and erased rows have been deleted."""
        state, window = self.state, self.settings.repeat_window_days * DAY
        swept = set(state.unswept)
        for start in map(start_of, state.unswept):  # a late file can make a later row a repeat
            swept |= days_in(start, min(start + window, self.now))
        state.changed |= swept
        steps = _over("sweep", swept) + _over("facts", state.changed)
        if state.changed:
            steps += each("prune") + self._compacting()
            steps += each("compact_facts", "nudge_events", "nudge_facts")
        return steps + (each("newest_day", "touch_facts") if is_erasing else [])

    def _compacting(self) -> list[Step]:
        """Also compact all expired days, since a day whose rows are all deleted is never listed."""
        kept = [day for day in self.state.changed if not self._is_expired(day)]
        expired = [Step(do="compact_events", last_ms=self._kept_from_ms - 1)]
        return expired * bool(self.settings.event_retention_days) + _over("compact_events", kept)

    def _is_expired(self, day: str) -> bool:
        return self.settings.event_retention_days > 0 and start_of(day) < self._kept_from_ms

    @property
    def _kept_from_ms(self) -> int:
        """The start of the oldest day to keep. Like S3's own expiry, it moves at midnight."""
        return max(DAY, (self.now // DAY - self.settings.event_retention_days) * DAY)


def _over(name: str, days: Iterable[str]) -> list[Step]:
    """Steps that run one statement over all of these days, a range at a time."""
    return [Step(do=name, first_ms=first, last_ms=last) for first, last in spans(days)]
