"""Writing imported history into a stack's bucket, and taking it out again."""

import gzip
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from tempfile import TemporaryFile

from inlet_clean.layout import ANNOUNCED, RAW
from inlet_cli.targets.aws.cloudformation import Deployed
from inlet_cli.targets.aws.files import Bucket, lines_of
from inlet_cli.targets.aws.sql import found
from inlet_cli.targets.base import IMPORTS, CleanTables, StoredFile
from inlet_cli.targets.parallel import ahead

_FIRST_DAY_OF_OLDER_STACKS = "2026-01-01"
_GZIP_LEVEL = 3  # a higher one takes twice the time, to save a tenth


class StackImporting:
    def __init__(self, stack: Deployed, bucket: Bucket) -> None:
        self._stack, self._bucket = stack, bucket
        self._s3, self._name = stack.client("s3"), stack.outputs["Bucket"]
        self.first_read_day = stack.parameters.get("FirstEventDay", _FIRST_DAY_OF_OLDER_STACKS)
        self.retention_days = int(stack.parameters.get("EventRetentionDays", 0))
        self.repeat_window_days = int(stack.parameters.get("RepeatWindowDays", 30))

    def records(self) -> dict[str, bytes]:
        return self._bucket.read_all(IMPORTS, ".json")

    def save_record(self, name: str, data: bytes) -> None:
        self._s3.put_object(Bucket=self._name, Key=IMPORTS + name, Body=data)

    def files(self, first_day: str) -> list[StoredFile]:
        listed = self._bucket.listing.files(RAW, RAW + first_day)
        return [StoredFile(file.key, file.size) for file in listed]

    def read(self, files: Sequence[StoredFile]) -> Iterator[tuple[StoredFile, Iterable[bytes]]]:
        fetched = ahead(lambda file: self._bucket.read_listed(file.key), files, lambda f: f.size)
        for file, data in zip(files, fetched, strict=True):
            yield file, lines_of(file.key, data)

    def write(self, day: str, name: str, pieces: Iterable[bytes]) -> None:
        key = f"{RAW}{day}/{name}.gz"
        with TemporaryFile() as file:
            with gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0) as packing:
                packing.writelines(pieces)
            file.seek(0)
            # First, or a kill would leave a file that the tick never hears of. And always, since
            # the clean tables may be turned on at any moment.
            self.announce(key)
            self._s3.put_object(Bucket=self._name, Key=key, Body=file)

    def delete(self, keys: Sequence[str]) -> None:
        def delete(key: str) -> None:
            for each in (key, ANNOUNCED + key):
                self._s3.delete_object(Bucket=self._name, Key=each)

        deque(ahead(delete, keys), maxlen=0)

    def clean_tables(self) -> CleanTables | None:
        return found(self._stack, self._bucket)

    def announce(self, key: str) -> None:
        self.give_the_tick(ANNOUNCED + key, b"")

    def give_the_tick(self, key: str, data: bytes) -> None:
        self._s3.put_object(Bucket=self._name, Key=key, Body=data)
