"""One tick: carry out the steps that `machine.py` chooses, and save the state after each.

Ticks may overlap, and may be killed at any point. The state is saved only if no other tick has
saved it since, and a tick whose save is refused stops there.
"""

import time
from collections.abc import Callable
from typing import Any

from aws_lambda_powertools import Logger
from botocore.exceptions import ClientError

from inlet_clean import erasing, raw_files
from inlet_clean.athena import Athena, Failed
from inlet_clean.bucket import Bucket, Overtaken, code_of
from inlet_clean.glue import forget_versions
from inlet_clean.jobs import Sight, Stalled
from inlet_clean.layout import STATE
from inlet_clean.machine import Machine
from inlet_clean.settings import Settings
from inlet_clean.state import Job, State

_WITH_ROWS = ("survey", "days", "newest_day", "find", "manifests_")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 5.0


class Tick:
    def __init__(
        self,
        settings: Settings,
        bucket: Bucket,
        athena: Athena,
        glue: Any,
        logger: Logger,
        seconds: Callable[[], float] = time.time,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._bucket, self._athena, self._logger = bucket, athena, logger
        self._glue, self._seconds, self._sleep = glue, seconds, sleep
        self._etag: str | None
        self._saved, self._etag = bucket.read(STATE) or (b"", None)
        fresh = State(database=settings.clean_database)
        self.state = State.model_validate_json(self._saved) if self._saved else fresh
        self._machine = Machine(self.state, settings, self.now)
        self._listing: Sight | None = None
        self._pause = _FIRST_PAUSE

    def now(self) -> int:
        return round(self._seconds() * 1_000)

    def run(self, seconds: float) -> None:
        """Run steps until nothing is due, but start none after `seconds` have passed."""
        deadline, self.state.ticked_ms = self._seconds() + seconds, self.now()
        try:
            try:
                while self._seconds() < deadline and self._advance():
                    self._save()
            except Stalled:
                self._save()
                raise
            self._save()
        except Overtaken:
            self._logger.info("overtaken")

    def _advance(self) -> bool:
        """Start a job, or move its first step on. Return False if there is nothing to do."""
        if (job := self.state.job) is None:
            return self._begin()
        try:
            if task := self._tasks(job).get(job.steps[0].do):
                self._machine.succeeded(task() if job.kind == "load" else _as_step(task))
            else:
                self._advance_statement(job)
        except Failed as failure:
            self._logger.warning("failed", step=job.steps[0].do, reason=str(failure))
            self._machine.failed(str(failure))
        return True

    def _begin(self) -> bool:
        raw_files.note_etags(self._bucket, self.state)
        # Before the orders: an undo announces files that must be loaded after its order is done.
        announced = raw_files.announcements(self._bucket)
        if self._machine.begin_duty(erasing.order_names(self._bucket)):
            return True
        # List the raw files only once a tick, because one day can take a hundred calls.
        self._listing = self._listing or raw_files.look(self._bucket, self.state, self.now())
        self._listing.announced = raw_files.announced_files(
            self._bucket, announced, self.state, self.now()
        )
        return self._machine.begin_load(self._listing)

    def _advance_statement(self, job: Job) -> None:
        """Record the statement, start it, or poll it. The state is saved between these."""
        statement, step = job.statement, job.steps[0].do
        if statement is None:
            self._machine.record()
        elif statement.query_id is None:
            statement.query_id = self._athena.start(statement, self.now() - statement.stamp)
            self._pause = _FIRST_PAUSE
        else:
            self._poll(step, statement.query_id, self.now() - statement.stamp)

    def _poll(self, step: str, query_id: str, age_ms: int) -> None:
        if (scanned := self._athena.scanned(query_id, age_ms)) is None:
            self._sleep(self._pause)
            self._pause = min(1.5 * self._pause, _LONGEST_PAUSE)
            return
        self._logger.info("ran", step=step, query_id=query_id, scanned_bytes=scanned)
        rows = self._athena.rows(query_id) if step.startswith(_WITH_ROWS) else []
        found = erasing.keep_found(self._bucket, rows, query_id) if step == "find" else rows
        self._machine.succeeded(found)

    def _tasks(self, job: Job) -> dict[str, Callable[[], Any]]:
        """The steps that are calls to S3 or Glue, and not SQL."""
        bucket, erasures = self._bucket, self.state.erasures
        return {
            "copy": lambda: raw_files.copy(bucket, job.keys, job.stamp),
            "count_copies": lambda: len(bucket.keys(raw_files.copies(job.stamp))),
            "forget_announced": lambda: raw_files.forget_announced(bucket, job.keys),
            "tidy": lambda: raw_files.tidy(bucket, job.stamp),
            "tidy_older": lambda: raw_files.tidy(bucket, job.stamp - 1),
            "mark": lambda: erasing.mark(
                bucket, {name: erasures[name].taken_ms for name in job.keys}, job.stamp
            ),
            "forget_versions": lambda: forget_versions(self._glue, self.state.database),
            "check": lambda: erasing.check(bucket, job.steps[0].key),
            "close": lambda: erasing.close(bucket, self._machine.erasures_done(), self.now()),
        }

    def _save(self) -> None:
        if (data := self.state.model_dump_json().encode()) != self._saved:
            self._saved, self._etag = data, self._bucket.replace(STATE, data, self._etag)


def _as_step(task: Callable[[], Any]) -> Any:
    """Treat an AWS error like a failed statement, so that the job stalls and lets loads run."""
    try:
        return task()
    except ClientError as error:
        raise Failed(code_of(error)) from error
