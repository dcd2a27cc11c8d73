"""When a load fails: tell an outage from a bad file, find that file, and set it aside.

After a failure, the same statement is run on no files, as a control. If that fails too, Athena is
failing, so no file is marked as bad. Otherwise the batch is halved until one file is left.
"""

from inlet_clean.days import HOUR
from inlet_clean.jobs import Work
from inlet_clean.state import SetAside, Step

_MOST_SET_ASIDE = 500
_TRIES, _TRIES_ALONE = 2, 4


class Narrowing(Work):
    kind = "load"

    def rest(self) -> int:
        """Wait longer as the failure goes on, because each try copies the whole batch again."""
        return min(HOUR, self.failing_for // 4)

    def failed(self, step: Step, reason: str) -> None:
        job, problem = self.job, f"{step.do}: {reason}"
        if step.is_control:
            self.stall(problem)
        elif step.do == "facts":  # this step reads the table, so no raw file is at fault
            if job.failures >= _TRIES_ALONE:
                job.steps, job.failures = job.steps[1:], 0
                self.state.upkeep_day = ""  # the upkeep takes over, and alarms if it fails too
        elif job.is_retrial:
            self.blame(problem)
        elif job.failures < (_TRIES if job.keys[1:] else _TRIES_ALONE):
            self.then(step.model_copy(update={"is_control": True}))
        elif step.do == "merge" and not job.keys[1:] and not self.state.has_loaded_since:
            self.doubt(problem)  # the survey could read the file, so perhaps all writes are failing
            self.blame(problem)
        else:
            self.blame(problem)

    def doubt(self, problem: str) -> None:
        """The file may not be at fault, so stall until loads have been failing for an hour."""
        if self.failing_for < HOUR:
            self.stall(problem)

    def blame(self, reason: str) -> None:
        """End this load. Set its file aside, or if it has several, load half of them next."""
        job = self.job
        self.state.suspects = len(job.keys) if job.keys[1:] else 0
        if len(job.keys) == 1:
            self.set_aside(job.keys[0], reason)
        job.steps, job.failures = [Step(do="tidy")], 0

    def set_aside(self, key: str, reason: str) -> None:
        state = self.state
        if key in state.set_aside:
            state.set_aside[key].reason = reason
            return
        if len(state.set_aside) >= _MOST_SET_ASIDE:
            self.stall(f"{_MOST_SET_ASIDE} files are set aside, and another fails. {reason}")
        state.set_aside[key] = SetAside(since_ms=self.now, tried_ms=self.now, reason=reason)
        state.ledger.add([key], reaches_ms=0)
        state.has_loaded_since = False
