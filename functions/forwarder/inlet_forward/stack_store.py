"""A stack's bucket, and its secrets in SSM."""

import gzip
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import islice
from tempfile import TemporaryFile
from typing import IO, Any

from aws_lambda_powertools.utilities.parameters import SSMProvider

from inlet_clean.bucket import Bucket, Mapper
from inlet_clean.ledger import File
from inlet_clean.raw_files import delivered
from inlet_forward.store import Bookmark, Line, OpenFile, mark_of

_DAMAGED = (EOFError, gzip.BadGzipFile, zlib.error)
_SECRET_SECONDS = 3_600  # a new secret has a new name, so a kept one is never out of date


def secret_name(database: str, secret_id: str) -> str:
    """The Glue database's name is the one that no other stack has, or has had."""
    return f"/inlet/{database}/forwarding/{secret_id}"


class StackStore(Bucket):
    files_grow, lease_ms = False, 90_000

    def __init__(self, s3: Any, ssm: Any, bucket: str, database: str, each: Mapper = map) -> None:
        super().__init__(s3, bucket, each)
        self._parameters, self._database = SSMProvider(boto3_client=ssm), database

    def read_changed(
        self, prefix: str, etags: dict[str, str]
    ) -> dict[str, tuple[bytes, str] | None]:
        listed = {entry["Key"]: entry["ETag"] for entry in self.entries(prefix)}
        changed = [key for key, etag in listed.items() if etags.get(key) != etag]
        found = dict(zip(changed, self.each(self.read, changed), strict=True))
        return {key: found.get(key) for key in listed if found.get(key, True)}

    def files(self, first_day: str) -> Iterator[File]:
        return delivered(self, first_day)

    @contextmanager
    def open(self, key: str) -> Iterator[OpenFile | None]:
        """On disk, since S3 would drop a download that waits for a slow destination."""
        if (found := self._unless_missing(self._s3.get_object, key)) is None:
            yield None
            return
        with TemporaryFile() as copy:
            shutil.copyfileobj(found["Body"], copy)
            yield _Copy(copy, found["ETag"], lambda: self.etag(key))

    def lock(self, key: str) -> AbstractContextManager[bool]:
        return nullcontext(True)

    def secret(self, secret_id: str) -> str:
        name = secret_name(self._database, secret_id)
        return str(self._parameters.get(name, max_age=_SECRET_SECONDS, decrypt=True))


class _Copy:
    """Its positions count lines."""

    def __init__(self, copy: IO[bytes], etag: str, etag_now: Callable[[], str | None]) -> None:
        self._copy, self._etag, self._etag_now = copy, etag, etag_now
        self._length = sum(1 for _ in self._texts())

    def lines_after(self, bookmark: Bookmark | None) -> Iterator[Line]:
        start = self._start(bookmark) if bookmark else 0
        for end, text in enumerate(islice(self._texts(), start, None), start + 1):
            yield Line(text, end)

    def bookmark_after(self, line: Line) -> Bookmark:
        recent = [mark_of(line.text or b"")]
        return Bookmark(position=line.end, recent=recent, etag=self._etag, lines=self._length)

    def is_current(self) -> bool:
        return self._etag_now() == self._etag

    def _start(self, bookmark: Bookmark) -> int:
        if bookmark.etag == self._etag:
            return bookmark.position
        if (vanished := bookmark.lines - self._length) < 0:  # no erasure does that
            return 0
        # They may all have been before the bookmark. If its own line is left, that tells exactly.
        start = max(0, bookmark.position - vanished)
        first = max(0, start - 1)
        marks = (mark_of(text or b"") for text in islice(self._texts(), first, bookmark.position))
        return next(
            (end for end, mark in enumerate(marks, first + 1) if mark in bookmark.recent), start
        )

    def _texts(self) -> Iterator[bytes | None]:
        self._copy.seek(0)
        is_packed = self._copy.read(2) == b"\x1f\x8b"
        self._copy.seek(0)
        try:
            # Not `yield from`, which would close the copy with an unfinished generator.
            for text in gzip.open(self._copy) if is_packed else self._copy:  # noqa: UP028, SIM115
                yield text
        except _DAMAGED:
            yield None
