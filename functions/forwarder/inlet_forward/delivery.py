"""One run for one destination: take its lease, send what is new, and save after each round."""

from contextlib import suppress
from functools import cached_property
from itertools import groupby, islice

from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet_clean.bucket import Overtaken, code_of
from inlet_clean.days import DAY, HOUR
from inlet_forward.destinations import Destination
from inlet_forward.erasures import Erasures, Pending
from inlet_forward.formats import FORMATS
from inlet_forward.formats.base import Format
from inlet_forward.layout import FRESH_MS
from inlet_forward.progress import MOST_HELD, DamagedProgress, read_progress
from inlet_forward.rounds import send_round
from inlet_forward.selection import Selection
from inlet_forward.store import OpenFile, Store
from inlet_forward.transport import Transport
from inlet_forward.window import Window

_PASSED_AT_ONCE = 5_000
_PATIENT_FAILURES = 2  # after more, a run does not pay to wait: the next one tries


class _Stop(Exception):
    """The run has done what it can for now."""


class Delivery:
    def __init__(
        self,
        destination: Destination,
        store: Store,
        erasures: Erasures,
        transport: Transport,
        clock: Clock,
        key: str | None = None,
    ) -> None:
        """`key` is that of the progress, for a backfill, which has its own."""
        self._destination, self._key = destination, key or destination.progress_key
        self._store, self._erasures, self._transport = store, erasures, transport
        self._clock = clock

    def run(self, seconds: float) -> bool:
        """Call it once. It winds up after `seconds`, and says whether it has caught up."""
        self._started_ms = now = self._clock.now_ms()
        self._deadline_ms = now + round(1_000 * seconds)
        with self._store.lock(self._key) as is_ours, suppress(Overtaken):
            self.progress, self._etag = read_progress(self._store, self._key, self._destination)
            progress, self._saved = self.progress, self.progress.model_dump_json()
            progress.follow(self._destination)
            self.is_taken = not is_ours or progress.lease_until_ms > now
            if self.is_taken or progress.is_paused:
                return False
            try:
                self._catch_up()
            except _Stop:
                self._save(keeps_lease=False)
                return False
            except Overtaken:
                raise
            except Exception as error:
                progress.wait(f"Inlet's own fault: {cause_of(error)}", self._clock.now_ms())
                self._save(keeps_lease=False)
                raise
            self._save(keeps_lease=False)
            return True
        self.is_taken = True
        return False

    def _catch_up(self) -> None:
        progress, ledger = self.progress, self.progress.ledger
        self._selection = Selection(self._destination, progress.backfill)
        if progress.held and not progress.held_for <= self._pending.marks.keys():
            progress.release_held()
        self._wait_or_stop()
        for key in sorted(progress.owed):
            self._send_file(key, only=progress.owed[key])
            del progress.owed[key]
        if ledger.watermark_ms > self._started_ms + HOUR:  # a laptop's clock was put back
            ledger.watermark_ms = self._started_ms
        new = ledger.new_among(self._store.files(ledger.first_open_day))
        for is_wanted, files in groupby(new, self._selection.may_be_in):
            # Each addition rewrites the ledger, and a new destination passes over two days' files.
            while some := list(islice(files, 1 if is_wanted else _PASSED_AT_ONCE)):
                if is_wanted:
                    self._send_file(some[0].key)
                whole = [] if self._store.files_grow else [file.key for file in some]
                progress.finish(whole, min(max(file.at_ms for file in some), self._started_ms))
                if len(some) == _PASSED_AT_ONCE:
                    self._wait_or_stop()
        # This keeps a quiet bucket's listing short, at the price of one write a day.
        progress.finish([], self._started_ms // DAY * DAY)
        progress.answered, progress.waiting_since_ms, progress.doubted = {}, None, 0
        progress.recover()

    def _send_file(self, key: str, only: set[str] | None = None) -> None:
        while True:
            self._wait_or_stop()
            with self._store.open(key) as file:
                if file is None or self._send_to_the_end(key, file, only):
                    return

    def _send_to_the_end(self, key: str, file: OpenFile, only: set[str] | None) -> bool:
        """False if an erasure has changed what was read, so that the file must be opened again."""
        progress, is_first_visit = self.progress, only is None
        lines = file.lines_after(progress.bookmarks.get(key) if is_first_visit else None)

        def settle() -> None:
            if (line := window.settle()) and is_first_visit:
                progress.bookmarks[key] = file.bookmark_after(line)
            if progress.is_paused:
                raise _Stop

        while True:
            window = Window(key, progress, self._format, self._pending)
            window.fill(lines, self._selection, only)
            settle()
            while window.batches:
                if not self._may_send(window, file):
                    return False
                send_round(window, progress, self._format, self._transport, self._clock)
                settle()
                self._save()
                if window.batches:
                    self._wait_or_stop()
            if window.is_last:
                return True
            self._wait_or_stop()

    def _may_send(self, window: Window, file: OpenFile) -> bool:
        """The order matters: an erasure that is no longer pending has rewritten the file."""
        looked_ms, lease_ms = self._clock.now_ms(), self._store.lease_ms
        if lease_ms and self.progress.lease_until_ms - looked_ms < lease_ms // 2:
            self._save()  # which takes the lease, or makes it outlast the round
        self._pending = self._erasures.pending(self._destination.project)
        is_as_read = self._pending.marks.keys() == window.pending.marks.keys() and file.is_current()
        return is_as_read and self._clock.now_ms() - looked_ms < FRESH_MS

    def _wait_or_stop(self) -> None:
        progress, now = self.progress, self._clock.now_ms()
        if progress.holds_too_many:
            progress.error = f"over {MOST_HELD:,} events are held back, until an erasure is done"
            raise _Stop
        if max(now, progress.retry_ms) >= self._deadline_ms:
            raise _Stop
        if progress.retry_ms > now:
            if progress.failures > _PATIENT_FAILURES:
                raise _Stop
            self._clock.sleep((progress.retry_ms - now) / 1_000)

    def _save(self, keeps_lease: bool = True) -> None:
        """It raises `Overtaken` if another run has taken the lease."""
        progress, lease_ms = self.progress, self._store.lease_ms * keeps_lease
        progress.lease_until_ms = lease_ms and self._clock.now_ms() + lease_ms
        if (text := progress.model_dump_json()) != self._saved:
            self._etag = self._store.replace(self._key, text.encode(), self._etag)
            self._saved = text

    @cached_property
    def _pending(self) -> Pending:
        """As of the last look. An idle run takes none."""
        return self._erasures.pending(self._destination.project)

    @cached_property
    def _format(self) -> Format:
        settings = self._destination.settings
        return FORMATS[settings.to](settings.url, self._store.secret(self._destination.secret_id))


def cause_of(error: Exception) -> str:
    """Not its message, which may quote an event."""
    if isinstance(error, DamagedProgress):
        return str(error)
    cause = error.__context__ or error  # Powertools wraps boto3's
    if isinstance(cause, ClientError):
        return f"{cause.operation_name} gave {code_of(cause)}"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    return type(error).__name__
