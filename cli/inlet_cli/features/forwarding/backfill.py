"""Sending a destination what came before it, and what was imported. It runs in the command."""

from collections.abc import Iterator

from inlet.model.clock import Clock
from inlet_clean.bucket import Overtaken
from inlet_clean.ledger import Ledger
from inlet_cli.errors import Failure
from inlet_cli.features.forwarding.registry import new_token
from inlet_cli.targets.base import Forwardable
from inlet_forward.destinations import Destination
from inlet_forward.forwarder import Forwarder
from inlet_forward.progress import Backfill, Progress, read_progress
from inlet_forward.transport import Http

_RUN_SECONDS = 30
_MOST_FAILURES, _LONGEST_WAIT_MS = 5, 300_000
_GO_ON = "The same command goes on from here."


class Backfilling:
    """It has progress of its own, so live events never wait for it."""

    def __init__(self, place: Forwardable, destination: Destination, clock: Clock) -> None:
        self._store, self._destination, self._clock = place.store, destination, clock
        self._key = destination.backfill_key
        self.progress, self._etag = read_progress(self._store, self._key, destination)
        self._before = self.progress.sent, self.progress.skipped

    @property
    def counts(self) -> tuple[int, int]:
        """What this command has sent and skipped."""
        return self.progress.sent - self._before[0], self.progress.skipped - self._before[1]

    def start(self, since: str, since_ms: int, again: bool, skips: bool) -> bool:
        """True if it goes on with an unfinished one that had the same options."""
        was, now, asked = self.progress, self._clock.now_ms(), since + " --again" * again
        changes = {"version": new_token(), "gives_up": was.version if skips else ""}
        self._destination = self._destination.model_copy(update=changes)  # which ends a pause
        if was.backfill and was.backfill.asked == asked and not was.backfill.is_done:
            return True
        until_ms = now if again else self._destination.since_ms
        self.progress = Progress(
            version=was.version,
            backfill=Backfill(asked=asked, since_ms=since_ms, until_ms=until_ms),
            ledger=Ledger(watermark_ms=max(0, min(since_ms, now))),
            **was.model_dump(include={"sent", "skipped", "skips"}),
        )
        self._save(is_leased=was.lease_until_ms > now)
        return False

    def run(self) -> Iterator[str]:
        """After each stretch, it says what it is waiting for, if anything."""
        forwarder = Forwarder(self._store, Http(), self._clock)
        while True:
            delivery = forwarder.delivery(self._destination, self._key)
            has_caught_up = delivery.run(_RUN_SECONDS)
            progress = self.progress = delivery.progress
            if has_caught_up:
                return self._finish()
            now = self._clock.now_ms()
            wait_ms = max(progress.retry_ms, progress.lease_until_ms, now) - now
            if delivery.is_taken and not wait_ms:
                raise Failure(self._is_taken)
            if progress.is_paused:
                give_up = " With --skip, it gives those events up." * progress.has_refused_too_many
                raise Failure(f"The backfill has stopped: {progress.error}. {_GO_ON}{give_up}")
            is_stuck = progress.failures >= _MOST_FAILURES or progress.holds_too_many
            if is_stuck or wait_ms > _LONGEST_WAIT_MS:
                raise Failure(f"The backfill has stopped: {progress.error}. {_GO_ON}")
            yield "another backfill's lease to end" if delivery.is_taken else progress.error or ""
            self._clock.sleep(wait_ms / 1_000)

    def _finish(self) -> None:
        self.progress, self._etag = read_progress(self._store, self._key, self._destination)
        if held := sum(map(len, self.progress.held.values())):
            raise Failure(
                f"A pending erasure holds back {held:,} of the events. "
                "Once it is over, the same command sends any that are left."
            )
        assert self.progress.backfill
        self.progress.backfill.is_done = True
        self._save(is_leased=False)

    def _save(self, is_leased: bool) -> None:
        with self._store.lock(self._key) as is_ours:
            try:
                if is_leased or not is_ours:
                    raise Overtaken
                self._store.replace(self._key, self.progress.model_dump_json().encode(), self._etag)
            except Overtaken:
                raise Failure(self._is_taken) from None

    @property
    def _is_taken(self) -> str:
        return f"Another backfill of {self._destination.name} is running, or has only just stopped."
