"""The tick's state machine. Given one step's outcome, it changes the state, and makes no calls."""

from collections.abc import Callable, Iterable
from hashlib import sha256
from typing import Any

from inlet_clean.jobs import Setup, Sight, Work
from inlet_clean.loading import Loading
from inlet_clean.purging import Purging
from inlet_clean.settings import Settings
from inlet_clean.state import State, Statement
from inlet_clean.statements import statement
from inlet_clean.upkeep import Upkeep

_WORK = {work.kind: work for work in (Setup, Loading, Upkeep, Purging)}
_MOST_RERUNS = 100


class Machine:
    def __init__(self, state: State, settings: Settings, now: Callable[[], int]) -> None:
        self.state = state
        self._settings = settings
        self._now = now

    def begin_duty(self, orders: Iterable[str]) -> bool:
        """Start the setup, upkeep or purge job if one is due, and return whether one started."""
        given = self.state, self._settings, self._now()
        (upkeep := Upkeep(*given)).take(orders)
        return Setup(*given).begin() or upkeep.begin() or Purging(*given).begin()

    def begin_load(self, sight: Sight) -> bool:
        return Loading(self.state, self._settings, self._now()).begin(sight)

    def record(self) -> None:
        """Put the next step's SQL and request token in the state, to be saved before it starts.

        A step gets a new token only after a known failure, so ticks never run it twice at once.
        """
        job, stamp = self._work.job, self.state.next_stamp(self._now())
        sql = statement(job.steps[0], self._settings, job.stamp, stamp)
        token = sha256(f"{stamp} {sql}".encode()).hexdigest()
        job.statement = Statement(sql=sql, token=token, stamp=stamp)
        if job.steps[0].do in ("facts", "prune") and not self._settings.event_retention_days:
            self.state.facts_by_day = False

    def succeeded(self, result: Any = None) -> None:
        work = self._work
        job = work.job
        step, job.statement = job.steps.pop(0), None
        if not step.is_control:
            job.failures = job.reruns = 0
        work.succeeded(step, result)
        if not job.steps:
            work.finish()

    def failed(self, reason: str) -> None:
        """A failed statement may still have committed, so every step must be safe to run twice."""
        work = self._work
        job = work.job
        job.statement = None
        if reason.endswith("_MORE_RUNS_NEEDED") and job.reruns < _MOST_RERUNS:
            job.reruns += 1
        else:
            job.failures += 1
            work.failed(job.steps[0], reason)
        if not job.steps:
            work.finish()

    def erasures_done(self) -> list[str]:
        return Purging(self.state, self._settings, self._now()).done()

    @property
    def _work(self) -> Work:
        assert self.state.job
        return _WORK[self.state.job.kind](self.state, self._settings, self._now())
