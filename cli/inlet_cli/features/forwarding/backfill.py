"""Sending a destination what came before it, and what was imported. It runs in the command."""

from collections.abc import Iterator

from inlet.model.clock import Clock
from inlet_clean.bucket import Overtaken
from inlet_clean.ledger import Ledger
from inlet_cli.errors import Failure
from inlet_cli.features.forwarding.registry import destinations, new_token, progress_of
from inlet_cli.targets.base import Forwardable
from inlet_forward.destinations import Destination
from inlet_forward.forwarder import Forwarder
from inlet_forward.progress import Backfill, Progress
from inlet_forward.transport import Http

_RUN_SECONDS = 30
_MOST_FAILURES, _LONGEST_WAIT_MS = 5, 300_000
_GO_ON = "The same command goes on from here, and --skip gives up any events in its way."


class Backfilling:
    """It has progress of its own, so live events never wait for it."""

    def __init__(self, place: Forwardable, destination: Destination, clock: Clock) -> None:
        self._place, self._store, self._clock = place, place.store, clock
        self._destination = destination
        self._key = destination.backfill_key
        self.progress, self._etag = progress_of(place, destination, self._key)
        self._before = self.progress.sent, self.progress.skipped

    @property
    def counts(self) -> tuple[int, int]:
        """What this command has sent and skipped."""
        return self.progress.sent - self._before[0], self.progress.skipped - self._before[1]

    @property
    def until_ms(self) -> int:
        """Firehose must have delivered all that arrived before then, or nothing would send it."""
        assert self.progress.backfill
        return self.progress.backfill.until_ms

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
            self._require_no_change()
            delivery = forwarder.delivery(self._destination, self._key)
            has_caught_up = delivery.run(_RUN_SECONDS)
            progress = self.progress = delivery.progress
            if has_caught_up:
                return self._finish()
            self._require_no_change()
            now = self._clock.now_ms()
            wait_ms = max(progress.retry_ms, progress.lease_until_ms, now) - now
            if delivery.is_taken and not wait_ms:
                raise Failure(self._is_taken)
            is_stuck = (
                progress.is_paused or progress.holds_too_many or progress.failures >= _MOST_FAILURES
            )
            if is_stuck or wait_ms > _LONGEST_WAIT_MS:
                raise Failure(f"The backfill has stopped: {progress.error}. {_GO_ON}")
            yield "another backfill's lease to end" if delivery.is_taken else progress.error or ""
            self._clock.sleep(wait_ms / 1_000)

    def _finish(self) -> None:
        self._require_no_change()
        self.progress, self._etag = progress_of(self._place, self._destination, self._key)
        if held := self.progress.held_events:
            raise Failure(
                f"A pending erasure holds back {held:,} of the events. "
                "Once it is over, the same command sends any that are left."
            )
        assert self.progress.backfill
        self.progress.backfill.is_done = True
        self._save(is_leased=False)

    def _require_no_change(self) -> None:
        ours = self._destination
        if not any(
            (each.id, each.settings, each.secret_id) == (ours.id, ours.settings, ours.secret_id)
            for each in destinations(self._place)
        ):
            raise Failure(f"The backfill has stopped, because {ours.name} was changed or removed.")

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
