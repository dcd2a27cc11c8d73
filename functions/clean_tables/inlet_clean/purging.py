"""The purge job: drop old snapshots, and check that the files an erasure replaced are gone."""

from typing import Any

from inlet_clean.days import DAY, start_of
from inlet_clean.jobs import SNAPSHOTS_EXPIRE, Work, each
from inlet_clean.state import Step

# Iceberg merges a table's manifests once it has 100, so 110 commits suffice for each table.
_COMMITS_A_ROUND, _MOST_COMMITS = 10, 2 * 110


class Purging(Work):
    kind = "purge"
    optional = ("manifests_", "touch_", "forget_versions")

    def begin(self) -> bool:
        state, due = self.state, self._checks_due()
        if self.is_resting or not (due or any(at <= self.now for at in state.purge_ms)):
            return False
        newest = max((state.erasures[name].erased_ms or 0 for name in due), default=-1)
        steps = each("vacuum_events", "vacuum_facts")
        steps += [Step(do="check", key=key) for key, at in state.replaced.items() if at <= newest]
        steps += each("tidy", "close")
        if due or state.manifests_due:
            steps += each("manifests_events", "manifests_facts")
        return self.start(steps + each("forget_versions"), keys=due)

    def succeeded(self, step: Step, result: Any) -> None:
        state = self.state
        if step.do == "check" and result:
            state.changed |= result  # so that the next upkeep compacts those days again
            self.job.problem = "files that an erasure replaced are still in S3"
        elif step.do == "check":
            del state.replaced[step.key]
        elif step.do == "close":
            state.erasures = {n: e for n, e in state.erasures.items() if n not in result}
        elif step.do.startswith("manifests_"):
            state.manifests_due = False
            if result:
                self._force_manifest_merge(step, day=result[0][0])

    def finish(self) -> None:
        state = self.state
        for name in state.erasures.keys() & self.job.keys:  # not finished: check again in a day
            state.erasures[name].check_ms = self.now + SNAPSHOTS_EXPIRE
        state.purge_ms = [at for at in state.purge_ms if at > self.job.stamp]
        if self.job.commits or (state.manifests_due and not state.purge_ms):
            state.purge_ms.append(self.now + SNAPSHOTS_EXPIRE)
        super().finish()

    def done(self) -> list[str]:
        """This job's orders whose replaced files are all confirmed to be gone from S3."""
        oldest = min(self.state.replaced.values(), default=self.now)
        return [n for n in self.job.keys if (self.state.erasures[n].erased_ms or 0) < oldest]

    def _checks_due(self) -> list[str]:
        return [n for n, e in self.state.erasures.items() if e.check_ms and e.check_ms <= self.now]

    def _force_manifest_merge(self, asking: Step, day: str) -> None:
        """Make no-op updates, so that Iceberg merges the table's manifests, and then look again.

        A manifest that also lists live files keeps a replaced file's least and greatest values,
        which can be an erased id. A busy table's manifests are merged within hours anyway.
        """
        job, first = self.job, start_of(day)
        if job.commits >= _MOST_COMMITS:
            job.problem = "a manifest still describes files that were replaced"
            return
        job.commits += _COMMITS_A_ROUND
        self.state.changed.add(day)
        name = asking.do.replace("manifests", "touch")
        touch = Step(do=name, first_ms=first, last_ms=first + DAY - 1)
        self.then(*[touch] * _COMMITS_A_ROUND, asking)

    def skip(self, step: Step) -> None:
        kind = ("manifests_", "touch_") if step.do != "forget_versions" else step.do
        self.state.manifests_due |= step.do != "forget_versions"
        self.job.steps = [later for later in self.job.steps if not later.do.startswith(kind)]
