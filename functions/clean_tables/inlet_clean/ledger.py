"""The record of loaded files: which raw files have been loaded or set aside."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from functools import lru_cache
from hashlib import blake2b
from typing import NamedTuple

from pydantic import BaseModel

from inlet_clean.days import HOUR, day_of
from inlet_clean.layout import RAW

_LATEST_DELIVERY = 26 * HOUR  # Firehose retries for a day
_DIGEST_BYTES = 8  # at 100,000 files a day, two would clash once in ten million years


class File(NamedTuple):
    key: str
    size: int
    at_ms: int  # when it was written, or the end of its day if that is earlier


def day_in(key: str) -> str:
    return key.removeprefix(RAW).partition("/")[0]


def digest(key: str) -> bytes:
    return blake2b(key.encode(), digest_size=_DIGEST_BYTES).digest()


class Ledger(BaseModel):
    """A short hash of each loaded file's key, for the open days: those that can still get a file.

    A file is known by its key alone, so a file that an erasure has rewritten is not loaded again.
    """

    watermark_ms: int = _LATEST_DELIVERY  # the newest loaded file's time, and never the clock's
    digests: dict[str, str] = {}  # for each open day, its keys' hashes joined, in base64

    @property
    def first_open_day(self) -> str:
        return day_of(self.watermark_ms - _LATEST_DELIVERY)

    def new_among(self, files: Iterable[File]) -> Iterator[File]:
        first_open_day = self.first_open_day

        @lru_cache(maxsize=1)
        def known(day: str) -> set[bytes]:
            packed = b64decode(self.digests.get(day, ""))
            return {packed[at : at + _DIGEST_BYTES] for at in range(0, len(packed), _DIGEST_BYTES)}

        for file in files:
            if (day := day_in(file.key)) >= first_open_day and digest(file.key) not in known(day):
                yield file

    def add(self, keys: Iterable[str], reaches_ms: int) -> None:
        """This can close earlier days, so their listed files must all have been added already."""
        self.watermark_ms = max(self.watermark_ms, reaches_ms)
        packed = {day: bytearray(b64decode(text)) for day, text in self.digests.items()}
        for key in keys:
            packed.setdefault(day_in(key), bytearray()).extend(digest(key))
        self.digests = {
            day: b64encode(each).decode()
            for day, each in packed.items()
            if day >= self.first_open_day
        }
