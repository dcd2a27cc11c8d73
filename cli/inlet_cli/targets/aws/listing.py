"""A bucket's files, newest first. S3 lists only forwards, and a day can hold 100,000 of them."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

from inlet.model.times import MAX_MS, epoch_ms, format_rfc3339, parse_rfc3339
from inlet_cli.targets.base import BUFFER_MARGIN_MS, DAY_MS, Kind
from inlet_cli.targets.parallel import ahead

QUICK_FILES = 300  # this many of a day's newest are found in a few calls
# Firehose names a file STREAM-VERSION-TIME-UUID, so those of one series sort by time.
_NAMED = re.compile(r"(.*-)(\d{4}-\d\d-\d\d)-(\d\d)-(\d\d)-(\d\d)-[^/]*", re.ASCII)
_AFTER_ANY_TIME = ":"  # the character after 9


class File(NamedTuple):
    key: str
    size: int
    modified_ms: int

    @property
    def written_ms(self) -> int:
        """Copying or rewriting a file moves its date, and leaves the time in its name."""
        named = _series_and_time(self.key)
        return min(self.modified_ms, named[1] + BUFFER_MARGIN_MS if named else MAX_MS)


class Listing:
    def __init__(self, s3: Any, bucket: str) -> None:
        self._s3 = s3
        self._bucket = bucket

    def pages(self, prefix: str, after: str = "") -> Iterator[list[File]]:
        """In the order of their keys."""
        return map(_files, self._pages(Prefix=prefix, StartAfter=after))

    def files(self, prefix: str, after: str = "") -> Iterator[File]:
        return chain.from_iterable(self.pages(prefix, after))

    def versions(self, prefix: str) -> Iterator[tuple[object, ...]]:
        """With the ETag, since a file can change twice in the second that its date shows."""
        for page in self._pages(Prefix=prefix):
            for each in page.get("Contents", []):
                yield (
                    each["Key"],
                    each.get("Size"),
                    each.get("ETag"),
                    epoch_ms(each["LastModified"]),
                )

    def days(self, kind: Kind, first_day: str) -> Iterator[tuple[str, Iterator[File]]]:
        """Each day and its files, both newest first."""
        pages = self._pages(Prefix=f"{kind}/dt=", Delimiter="/")
        folders = [each["Prefix"] for page in pages for each in page.get("CommonPrefixes", [])]
        wanted = [folder for folder in reversed(folders) if folder >= f"{kind}/dt={first_day}"]
        return ahead(self._day, wanted)

    def _day(self, folder: str) -> tuple[str, Iterator[File]]:
        day = folder.rstrip("/").rpartition("=")[2]
        found: list[File] = []
        after, jumped = "", False
        while True:
            page, more = self._page(folder, after)
            found += page
            if not more:
                break
            after = page[-1].key
            # One more page is cheaper than a search, and ends a day of one file a minute.
            if len(found) > len(page) and (named := _series_and_time(after)):
                found += self._end_of_series(*named)
                after, jumped = named[0] + _AFTER_ANY_TIME, True
        if not jumped:
            return day, iter(_newest_first(found))
        newest = _newest_first(found)[:QUICK_FILES]
        return day, chain(newest, self._all_but(folder, {file.key for file in newest}))

    def _end_of_series(self, series: str, reached_ms: int) -> list[File]:
        """At least its last QUICK_FILES, by halving the time in which they can start."""
        early, late = reached_ms // 1_000, (reached_ms + 2 * DAY_MS) // 1_000
        while late - early > 1:
            middle = (early + late) // 2
            page, more = self._page(series, series + _stamp(middle))
            if not more and len(page) >= QUICK_FILES:
                return page
            early, late = (middle, late) if more else (early, middle)
        return list(self.files(series, series + _stamp(early)))

    def _all_but(self, folder: str, given: set[str]) -> Iterator[File]:
        rest = [file for file in self.files(folder) if file.key not in given]
        yield from _newest_first(rest)

    def _page(self, prefix: str, after: str) -> tuple[list[File], bool]:
        page = next(self._pages(Prefix=prefix, StartAfter=after))
        return _files(page), bool(page.get("IsTruncated"))

    def _pages(self, **asked: str) -> Iterator[dict[str, Any]]:
        given = {name: value for name, value in asked.items() if value}
        yield from self._s3.get_paginator("list_objects_v2").paginate(Bucket=self._bucket, **given)


def _files(page: dict[str, Any]) -> list[File]:
    return [
        File(each["Key"], each.get("Size", 0), epoch_ms(each["LastModified"]))
        for each in page.get("Contents", [])
    ]


def _newest_first(files: list[File]) -> list[File]:
    return sorted(set(files), key=lambda f: (f.written_ms, f.modified_ms, f.key), reverse=True)


def _series_and_time(key: str) -> tuple[str, int] | None:
    named = _NAMED.fullmatch(key)
    instant = named and parse_rfc3339("{}T{}:{}:{}".format(*named.groups()[1:]))
    return (named[1], instant[0]) if named and instant else None


def _stamp(second: int) -> str:
    return re.sub("[T:]", "-", format_rfc3339(second * 1_000)[:19])
