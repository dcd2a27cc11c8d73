"""Finding the raw files that are new, and copying a batch of them for Athena to read."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import PurePosixPath

from botocore.exceptions import ClientError

from inlet_clean.bucket import Bucket, code_of
from inlet_clean.days import DAY, epoch_ms, is_day, start_of
from inlet_clean.jobs import Sight
from inlet_clean.layout import ANNOUNCED, RAW, STAGING, folder_name
from inlet_clean.ledger import File, day_in, digest
from inlet_clean.state import State

_MOST_A_TICK, _MOST_ANNOUNCED = 20_000, 1_000
# Hidden and archived files are skipped, as Athena's raw table skips them.
_HIDDEN = re.compile(r"/[_.]|/\Z|\A[^/]*/[^/]*\Z")
_ARCHIVED = ("GLACIER", "DEEP_ARCHIVE")
_REFUSALS = ("AccessDenied", "InvalidObjectState", "InvalidRequest", "EntityTooLarge", "KMS.")


def look(bucket: Bucket, state: State, now: int) -> Sight:
    listed = delivered(bucket, state.ledger.first_open_day)
    files = list(islice(state.ledger.new_among(listed), _MOST_A_TICK))
    etags = _etags(bucket, list(state.set_aside))
    return Sight(now, files, is_whole=len(files) < _MOST_A_TICK, etags=etags)


def announcements(bucket: Bucket) -> dict[str, int]:
    """The first few raw files that an import has announced, and when."""
    entries = islice(bucket.entries(ANNOUNCED), _MOST_ANNOUNCED)
    return {e["Key"].removeprefix(ANNOUNCED): epoch_ms(e["LastModified"]) for e in entries}


def announced_files(
    bucket: Bucket, announced: dict[str, int], state: State, now: int
) -> list[File]:
    """Those that are there. A file is announced before it is written, and so may never come."""

    def size_of(key: str) -> int | None:
        try:
            return bucket.size(key)
        except ClientError:  # which must not stop live loads. Copying it will tell why.
            return 1

    keys = [key for key in announced if key not in state.set_aside and _end_of(day_in(key))]
    sizes = dict(zip(keys, bucket.each(size_of, keys), strict=True))
    forget_announced(bucket, [k for k in keys if not sizes[k] and now - announced[k] > DAY])
    return [File(key, size, 0) for key, size in sizes.items() if size]


def forget_announced(bucket: Bucket, keys: Sequence[str]) -> None:
    bucket.delete(ANNOUNCED + key for key in keys)


def note_etags(bucket: Bucket, state: State) -> None:
    """Record the ETags of files just set aside, so that a later tick sees when one is mended."""
    new = [key for key, aside in state.set_aside.items() if aside.etag is None]
    for key, etag in _etags(bucket, new).items():
        state.set_aside[key].etag = etag


def copy(bucket: Bucket, keys: Sequence[str], stamp: int) -> tuple[list[str], dict[str, str]]:
    """Copy the files. Return those that have since expired, and those refused, with S3's code."""

    def refusal(key: str) -> str | None:
        try:
            # Keep the extension, which tells Athena how the file is compressed.
            bucket.copy(key, f"{copies(stamp)}{digest(key).hex()}{PurePosixPath(key).suffix[:9]}")
        except ClientError as error:
            if not code_of(error).startswith(("NoSuchKey", *_REFUSALS)):
                raise
            return code_of(error)
        return None

    codes = {key: code for key, code in zip(keys, bucket.each(refusal, keys), strict=True) if code}
    expired = [key for key, code in codes.items() if code == "NoSuchKey"]
    return expired, {key: code for key, code in codes.items() if code != "NoSuchKey"}


def copies(stamp: int) -> str:
    return f"{STAGING}{folder_name(stamp)}/events/"


def tidy(bucket: Bucket, stamp: int) -> None:
    """Delete staging folders up to `stamp`. A later one may belong to an overlapping tick."""
    bucket.delete(key for key in bucket.keys(STAGING) if key < STAGING + folder_name(stamp + 1))


def _etags(bucket: Bucket, keys: list[str]) -> dict[str, str | None]:
    def etag(key: str) -> str | None:
        try:
            return bucket.etag(key)
        except ClientError as error:  # the same error may be why the file was set aside
            return code_of(error)

    return dict(zip(keys, bucket.each(etag, keys), strict=True))


def delivered(bucket: Bucket, first_day: str) -> Iterator[File]:
    for entry in bucket.entries(RAW, after=RAW + first_day):
        key, end = entry["Key"], _end_of(day_in(entry["Key"]))
        is_read = entry["Size"] and entry.get("StorageClass") not in _ARCHIVED
        if end and is_read and not _HIDDEN.search(key):
            yield File(key, entry["Size"], min(epoch_ms(entry["LastModified"]), end))


@lru_cache(maxsize=1)
def _end_of(day: str) -> int | None:
    return start_of(day) + DAY - 1 if is_day(day) else None
