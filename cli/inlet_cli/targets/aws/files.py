"""Reading the files in a stack's bucket, several at a time."""

import io
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, takewhile
from typing import Any

from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet.stores.coredumps import RECEIVED_AT
from inlet_clean.layout import REQUESTS
from inlet_cli.targets.aws.listing import QUICK_FILES, File, Listing
from inlet_cli.targets.base import (
    BUFFER_MARGIN_MS,
    Coredump,
    Kind,
    Stretch,
    first_day,
    first_open_day,
    stamp_of,
)
from inlet_cli.targets.lines import DAMAGED, inflating
from inlet_cli.targets.lines import GZIP as GZIP
from inlet_cli.targets.parallel import ahead
from inlet_cli.terminal.output import Progress, note

_CLOCKS_DIFFER_MS = 5_000
_UPLOADS_IN_PARTS_UNDER_SECONDS = 60

MAX_FILES = QUICK_FILES - 50
MAX_DOWNLOAD_BYTES = 8 * 1024 * 1024
_LONGEST_PAUSE_SECONDS = 30


class Bucket:
    def __init__(self, s3: Any, name: str) -> None:
        self._s3 = s3
        self._name = name
        self.listing = Listing(s3, name)

    def read(self, key: str, **options: str) -> bytes:
        return bytes(self._s3.get_object(Bucket=self._name, Key=key, **options)["Body"].read())

    def read_listed(self, key: str, **options: str) -> bytes:
        try:
            return self.read(key, **options)
        except self._s3.exceptions.NoSuchKey:  # it has expired since
            return b""

    def read_all(self, prefix: str, suffix: str) -> dict[str, bytes]:
        keys = [file.key for file in self.listing.files(prefix) if file.key.endswith(suffix)]
        return dict(ahead(lambda key: (key, self.read_listed(key)), keys))

    def metadata(self, key: str) -> dict[str, str]:
        return dict(self._s3.head_object(Bucket=self._name, Key=key)["Metadata"])

    def delete_query_results(self, query_id: str) -> None:
        try:
            for file in self.listing.files(f"query-results/{query_id}."):
                self._s3.delete_object(Bucket=self._name, Key=file.key)
        except ClientError as error:
            note(f"Warning: query-results/{query_id}.csv holds ids, and stays for 7 days: {error}")

    def lines(self, kind: Kind, since: int | None) -> Callable[[], Iterator[bytes]]:
        seen: set[str] = set()
        day, following = first_day(since), False

        def new_lines() -> Iterator[bytes]:
            nonlocal day, following
            started, progress = Clock().now_ms(), Progress()

            def unread() -> Iterator[File]:
                for page in self.listing.pages(f"{kind}/", f"{kind}/dt={day}"):
                    new = [f for f in page if f.key not in seen and _may_hold(f, since)]
                    progress.listed += len(new)
                    yield from new

            fetched = self._fetched(unread(), progress)
            for file, lines in fetched if following else progress.during(fetched):
                seen.add(file.key)
                yield from lines
            day, following = max(day, first_open_day(started)), True

        return new_lines

    def backwards(
        self, kind: Kind, since: int | None, floor: Callable[[], int], buffer_seconds: int
    ) -> Iterator[Stretch]:
        in_parts = buffer_seconds < _UPLOADS_IN_PARTS_UNDER_SECONDS
        slack = _CLOCKS_DIFFER_MS + (1_000 * _UPLOADS_IN_PARTS_UNDER_SECONDS if in_parts else 0)

        def needed(file: File) -> bool:
            return file.written_ms + slack >= floor() and _may_hold(file, since)

        def files() -> Iterator[File]:
            for day, newest_first in self.listing.days(kind, first_day(since)):
                if day < first_day(floor()):
                    return
                yield from takewhile(needed, newest_first)

        progress = Progress()
        for file, lines in progress.during(self._fetched(files(), progress)):
            yield Stretch((file.key, 0), lines)

    def _fetched(
        self, files: Iterable[File], progress: Progress
    ) -> Iterator[tuple[File, Iterable[bytes]]]:
        fetched = ahead(lambda file: (file, self.read_listed(file.key)), files, lambda f: f.size)
        for file, data in fetched:
            progress.count(len(data))
            yield file, lines_of(file.key, data)


def lines_of(key: str, data: bytes) -> Iterator[bytes]:
    try:
        yield from inflating(data)
    except DAMAGED:
        note(f"Warning: {key} is damaged, so some of its lines are left out.")


def _may_hold(file: File, since: int | None) -> bool:
    # A file that Firehose uploads in parts is dated by its first, before later events.
    return since is None or file.modified_ms + BUFFER_MARGIN_MS >= since


class NewestFiles:
    """Follows the newest files of one kind, however many the bucket holds."""

    def __init__(self, bucket: Bucket, kind: Kind, max_bytes: int, poll_seconds: float) -> None:
        self._bucket = bucket
        self._kind: Kind = kind
        self._max_bytes = max_bytes
        self._poll_seconds = poll_seconds
        self._next_look = 0.0
        self._first_day = first_day(None)
        self._seen: set[str] = set()
        self._erasures: list[File] = []
        self.skipped = False

    def start_over_if_rewritten(self) -> bool:
        """Only an erasure rewrites files, and it saves its request after each pass."""
        if time.monotonic() < self._next_look:
            return False
        known = self._erasures
        self._erasures = list(self._bucket.listing.files(REQUESTS))
        if known == self._erasures:
            return False
        self._first_day, self._seen, self.skipped = first_day(None), set(), False
        return True

    def new_lines(self) -> Iterator[tuple[None, int, bytes]]:
        if time.monotonic() < self._next_look:
            return
        started, chosen = Clock().now_ms(), self._choose()
        # A busy day takes many calls to list, so it is listed less often.
        pause = min(
            _LONGEST_PAUSE_SECONDS, max(self._poll_seconds, (Clock().now_ms() - started) / 200)
        )
        texts, room = [], self._max_bytes
        for data in ahead(self._fetch, chosen):
            texts.append(self._inflate(data, room))
            if (room := room - len(texts[-1])) <= 0:
                self.skipped = True
                break
        self._seen.update(file.key for file, _ in chosen)
        self._first_day = first_open_day(started)
        self._next_look = time.monotonic() + pause
        while texts:
            yield from ((None, 0, line) for line in io.BytesIO(texts.pop()))

    def _choose(self) -> list[tuple[File, int]]:
        """The unread files among the newest that fit the bounds, and how much of each to take."""
        days = self._bucket.listing.days(self._kind, self._first_day)
        chosen, room = [], MAX_DOWNLOAD_BYTES
        for count, file in enumerate(chain.from_iterable(files for _, files in days)):
            unread = file.key not in self._seen
            if count == MAX_FILES or room <= 0:
                self.skipped |= unread
                break
            if unread:
                chosen.append((file, min(file.size, room)))
                self.skipped |= file.size > room
            room -= file.size
        return chosen

    def _fetch(self, choice: tuple[File, int]) -> bytes:
        file, size = choice
        if size == file.size:
            return self._bucket.read_listed(file.key)
        # The end is newer, but gzip can be read only from its start.
        part = f"0-{size - 1}" if file.key.endswith(".gz") else f"-{size}"
        return self._bucket.read_listed(file.key, Range=f"bytes={part}")

    def _inflate(self, data: bytes, most: int) -> bytes:
        text, file = bytearray(), inflating(data)
        try:
            while len(text) < most and (piece := file.read1(min(most - len(text), 1 << 20))):
                text += piece
        except (EOFError, OSError, zlib.error):  # cut short by the bound, or damaged
            self.skipped = True
        return bytes(text)


class StackFiles:
    def __init__(self, bucket: Bucket, buffer_seconds: int, poll_seconds: float) -> None:
        self._bucket, self._buffer_seconds, self._poll_seconds = (
            bucket,
            buffer_seconds,
            poll_seconds,
        )
        self.newest_bounds = (
            f"{MAX_FILES} files, {MAX_DOWNLOAD_BYTES >> 20} MiB as stored "
            "(of a larger file, only the start), "
        )

    def lines(self, kind: Kind, since: int | None) -> Callable[[], Iterator[bytes]]:
        return self._bucket.lines(kind, since)

    def backwards(
        self, kind: Kind, since: int | None, floor: Callable[[], int]
    ) -> Iterator[Stretch]:
        return self._bucket.backwards(kind, since, floor, self._buffer_seconds)

    def newest(self, kind: Kind, max_bytes: int) -> NewestFiles:
        return NewestFiles(self._bucket, kind, max_bytes, self._poll_seconds)

    def erasure_stamp(self) -> str:
        return stamp_of(self._bucket.listing.versions(REQUESTS))

    def coredumps(self, prefix: str, most: int | None = None) -> list[Coredump]:
        listed = (
            Coredump.at(file.key, file.size, format_rfc3339(file.modified_ms))
            for file in self._bucket.listing.files(prefix)
            if file.key.count("/") == 3 and file.key.endswith(".bin")
        )
        found = list(islice(listed, most))
        # S3's own times are whole seconds, too coarse to say which image of a crash came first.
        images = Counter((each.project, each.crash_id) for each in found)

        def timed(each: Coredump) -> Coredump:
            if images[each.project, each.crash_id] == 1:
                return each
            metadata = self._bucket.metadata(each.key)
            return each._replace(received_at=metadata.get(RECEIVED_AT, each.received_at))

        return list(ahead(timed, found))

    def read_coredump(self, coredump: Coredump) -> bytes:
        return self._bucket.read(coredump.key)
