"""The base class of the four kinds of job, and the setup job. Jobs only change the state."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from inlet_clean.days import DAY, HOUR, MINUTE
from inlet_clean.ledger import File
from inlet_clean.settings import Settings
from inlet_clean.state import Job, Kind, Problem, State, Step
from inlet_clean.statements import SETUP, definitions

SNAPSHOTS_EXPIRE = DAY + 10 * MINUTE  # just over the tables' vacuum_max_snapshot_age_seconds
_TRIES = 3


class Stalled(Exception):
    """This tick can do no more. The next one tries again."""


@dataclass
class Sight:
    """What one listing of the raw files found."""

    listed_ms: int
    files: list[File]  # those not loaded yet, oldest day first
    is_whole: bool  # False if the listing stopped early, at its limit
    etags: dict[str, str | None]  # of the files that are set aside
    announced: list[File] = field(default_factory=list)  # oldest day first


@dataclass
class Work:
    """The decisions of one kind of job. A subclass's `begin` starts the job if it is due."""

    state: State
    settings: Settings
    now: int

    kind: ClassVar[Kind]
    # Steps that are skipped if they keep failing, so that they cannot hold up a load or an erasure.
    optional: ClassVar[tuple[str, ...]] = ()

    @property
    def job(self) -> Job:
        assert self.state.job
        return self.state.job

    @property
    def is_resting(self) -> bool:
        """Whether this kind of job has failed, and it is too soon to try it again."""
        problem = self.state.problems.get(self.kind)
        return problem is not None and self.now < problem.retry_ms

    def start(self, steps: list[Step], **details: Any) -> bool:
        stamp = self.state.next_stamp(self.now)
        self.state.job = Job(kind=self.kind, stamp=stamp, steps=steps, **details)
        return True

    def then(self, *steps: Step) -> None:
        """Run these steps next, before the job's remaining steps."""
        self.job.steps[:0] = steps

    def succeeded(self, step: Step, result: Any) -> None:
        """Act on a step's result. The step has already been removed from the job."""

    def failed(self, step: Step, reason: str) -> None:
        """Retry the step. After three failures, split it, skip it, or give up the job."""
        job = self.job
        if job.failures < _TRIES:
            return
        job.failures = 0
        if (days := (step.last_ms + 1 - step.first_ms) // DAY) > 2:  # perhaps too large a query
            middle = step.first_ms + days // 2 * DAY
            halves = ({"last_ms": middle - 1}, {"first_ms": middle})
            job.steps[:1] = [step.model_copy(update=half) for half in halves]
        elif step.do.startswith(self.optional):
            job.problem = f"{step.do}: {reason}"
            self.skip(step)
        else:
            self.stall(f"{step.do}: {reason}")

    def skip(self, step: Step) -> None:
        del self.job.steps[0]

    def finish(self) -> None:
        """End the job, after its last step."""
        self._end(rest=0)

    def rest(self) -> int:
        """How long to wait before trying a stalled job again. Other jobs run meanwhile."""
        return HOUR

    def stall(self, problem: str) -> None:
        """Give up the job for now, and end this tick."""
        self.job.problem = problem
        self._end(self.rest())
        raise Stalled(problem)

    @property
    def failing_for(self) -> int:
        problem = self.state.problems.get(self.kind)
        return self.now - problem.since_ms if problem else 0

    def _end(self, rest: int) -> None:
        since, text = self.now - self.failing_for, self.job.problem
        self.state.problems.pop(self.kind, None)
        if text:
            self.state.problems[self.kind] = Problem(
                text=text, since_ms=since, retry_ms=self.now + rest
            )
        self.state.job = None


class Setup(Work):
    kind = "setup"
    optional = ("views/", "tune_")

    def begin(self) -> bool:
        """Due at first, when an upgrade changes the SQL, and daily while a skipped step fails."""
        problem = self.state.problems.get(self.kind)
        is_retried = problem is not None and self.now >= problem.retry_ms + DAY
        return (is_retried or self.state.definitions != definitions()) and self.start(each(*SETUP))

    def finish(self) -> None:
        state = self.state
        if state.definitions not in ("", definitions()):
            # The stored facts follow another version's rules, so have the upkeep rebuild them now.
            state.needs_all_facts, state.upkeep_day = True, ""
        state.definitions = definitions()
        super().finish()


def each(*names: str) -> list[Step]:
    return [Step(do=name) for name in names]
