"""The load job: copy a batch of raw files, find its time range, and merge it into the tables."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from inlet_clean.days import DAY, HOUR, MOST_DAYS, days_in, is_day, start_of
from inlet_clean.jobs import Sight, each
from inlet_clean.layout import IMPORTED_NAME
from inlet_clean.ledger import File, day_in
from inlet_clean.narrowing import Narrowing
from inlet_clean.state import Step

MOST_FILES, MOST_BYTES = 2_000, 2 * 2**30
_MOST_PARTITIONS = 90
_MAY_BE_THE_ROLE = ("AccessDenied", "KMS.")


class Loading(Narrowing):
    def begin(self, sight: Sight) -> bool:
        state = self.state
        sight.files = waiting = list(state.ledger.new_among(sight.files))
        self._advance(_loaded_until(sight, waiting), is_last=sight.is_whole and not waiting)
        # An undo goes first, or it would delete the rows that a later import brings again.
        is_erasing = any(e.erased_ms is None and not e.retry_ms for e in state.erasures.values())
        announced = [] if is_erasing else sight.announced
        if not waiting and not announced:
            state.suspects = 0
            state.problems.pop(self.kind, None)
            return self._try_again(sight.etags)
        if self.is_resting:
            return False
        # While a bad file is being searched for, take half of the files that may hold it.
        files = _batch(waiting or announced, (state.suspects + 1) // 2 or MOST_FILES)
        if not waiting:  # live events come before history
            return self._load([file.key for file in files], is_announced=True)
        return self._load(
            [file.key for file in files],
            reaches_ms=min(sight.listed_ms, max(file.at_ms for file in files)),
            until_ms=_loaded_until(sight, waiting[len(files) :]),
            is_last=sight.is_whole and files == waiting,
        )

    def succeeded(self, step: Step, result: Any) -> None:
        if step.do == "copy":
            self._copied(*result)
        elif step.do == "survey" and not step.is_control:
            self._surveyed(result)
        elif step.do == "count_copies":
            self._counted(result)

    def _load(self, keys: list[str], **details: Any) -> bool:
        left_over = each("tidy_older") if self.kind in self.state.problems else []
        steps = left_over + each("copy", "survey", "count_copies", "tidy")
        return self.start(steps, keys=keys, **details)

    def _advance(self, until_ms: int | None, is_last: bool) -> None:
        self.state.loaded_until_ms = until_ms or self.state.loaded_until_ms
        self.state.has_history |= is_last

    def _try_again(self, etags: dict[str, str | None]) -> bool:
        """Try to load a file that is set aside, if it has changed or was last tried a day ago."""
        while etags:
            key, etag = etags.popitem()
            if etag is None or key not in self.state.set_aside:
                self.state.set_aside.pop(key, None)
                continue
            aside = self.state.set_aside[key]
            has_changed, aside.etag = aside.etag != etag, etag
            if has_changed or self.now - aside.tried_ms >= DAY:
                aside.tried_ms = self.now
                return self._load([key], is_retrial=True)
        return False

    def _copied(self, expired: Sequence[str], refused: Mapping[str, str]) -> None:
        job = self.job
        copied = [key for key in job.keys if key not in refused and key not in expired]
        doubtful = [code for code in refused.values() if code.startswith(_MAY_BE_THE_ROLE)]
        if doubtful and not copied and not job.is_retrial:
            self.doubt(f"copy: {doubtful[0]}")
        for key, code in refused.items():
            self.set_aside(key, f"copy: {code}")
        if expired and not job.is_retrial:
            self.state.ledger.add(expired, reaches_ms=0)
        job.keys = copied

    def _surveyed(self, rows: Sequence[Sequence[str | None]]) -> None:
        """Plan the merge for the batch's time range, so that it scans only that."""
        days = {row[0] or "" for row in rows}
        if not all(map(is_day, days)):
            self.blame("a line has no uuid, or no time in received_at")
        elif len(days) > _MOST_PARTITIONS:
            self.blame(f"its events arrived on over {_MOST_PARTITIONS} days")
        elif rows:
            firsts, lasts, about_people = ([int(row[n] or 0) for row in rows] for n in (1, 2, 3))
            first, last = min(firsts), max(lasts) + HOUR
            self.state.unswept |= days
            # An earlier copy in this batch may replace a stored row, even one of the next day.
            self.state.changed |= days | days_in(last - HOUR, min(last, self.now))
            if any(about_people):
                self.then(Step(do="facts", first_ms=first, last_ms=last))
            self.then(Step(do="merge", first_ms=first - HOUR, last_ms=last))

    def _counted(self, copies: int) -> None:
        """Record the batch as loaded, if its copies were all still there for Athena to read."""
        state, job = self.state, self.job
        if copies < len(job.keys):  # something deleted copies, so the batch must be loaded again
            return
        if job.is_retrial:
            for key in job.keys:
                state.set_aside.pop(key, None)
        else:
            state.ledger.add(job.keys, job.reaches_ms)
            state.suspects = max(0, state.suspects - len(job.keys))
            self._advance(job.until_ms, job.is_last)
        state.has_loaded_since |= bool(job.keys)
        if job.is_announced or job.is_retrial or any(f"/{IMPORTED_NAME}" in k for k in job.keys):
            self.then(Step(do="forget_announced"))


def _loaded_until(sight: Sight, waiting: list[File]) -> int | None:
    if not waiting and not sight.is_whole:
        return None
    return min([sight.listed_ms, *(file.at_ms for file in waiting)])


def _batch(waiting: list[File], most: int) -> list[File]:
    """The first waiting files that fit in one load, and always at least one file."""
    end = start_of(day_in(waiting[0].key)) + MOST_DAYS * DAY
    sizes = accumulate(file.size for file in waiting)
    fitting = [
        file
        for file, total in zip(waiting[:most], sizes, strict=False)
        if total <= MOST_BYTES and start_of(day_in(file.key)) < end
    ]
    return fitting or waiting[:1]
