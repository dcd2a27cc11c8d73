"""A stand-in for Firehose that holds to its limits, and has the data on disk before it answers."""

import gzip
import os
import re
import threading
import uuid
from base64 import b64decode
from pathlib import Path
from typing import Any, BinaryIO

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet_cli.local.edited import as_utf8
from inlet_cli.local.folder import append_lock, write_whole
from inlet_cli.local.template import Template, physical_name
from inlet_cli.local.writes import WriteFailures, append_whole, writing

# AWS's own figures, written out so that a mistake in the layer's copy shows up here.
_RECORD_BYTES, _CALL_RECORDS, _CALL_BYTES = 1_024_000, 500, 4 * 1024 * 1024
_DAY = "!{timestamp:yyyy-MM-dd}"
_ROW_OPENING = b'{"v":'
_ROW_ENDING = re.compile(rb"}[\s,]*\Z")

Answer = tuple[int, dict[str, Any]]


class LocalFirehose:
    def __init__(
        self, template: Template, folder: Path, clock: Clock, failures: WriteFailures | None = None
    ) -> None:
        self._failures = failures or WriteFailures(clock)
        self._folder = folder
        self._clock = clock
        self._lock = threading.Lock()
        self._append_lock = append_lock(folder)
        self._destinations = {
            physical_name(logical_id): stream["ExtendedS3DestinationConfiguration"]
            for logical_id, stream in template.resources(
                "AWS::KinesisFirehose::DeliveryStream"
            ).items()
        }

    def call(self, operation: str, request: dict[str, Any]) -> Answer:
        if operation not in ("PutRecord", "PutRecordBatch"):
            return _error("UnknownOperationException", f"local mode has no {operation}")
        destination = self._destinations.get(request.get("DeliveryStreamName", ""))
        if destination is None:
            return _error("ResourceNotFoundException", "no such stream")
        sent = [request["Record"]] if operation == "PutRecord" else request["Records"]
        records = [b64decode(record["Data"]) for record in sent]
        sizes = list(map(len, records))
        if not 0 < len(sizes) <= _CALL_RECORDS or max(sizes) > _RECORD_BYTES:
            return _error("ValidationException", "a call is 1 to 500 records of up to 1,000 KiB")
        if sum(sizes) > _CALL_BYTES:
            return _error("InvalidArgumentException", "a call is at most 4 MiB")

        day = format_rfc3339(self._clock.now_ms())[:10]
        data = b"".join(records)
        if destination.get("FileExtension") == ".gz":  # local files are always text
            data = gzip.decompress(data)
        prefix = destination["Prefix"].replace(_DAY, day)
        with self._failures.watching(self._folder / prefix.partition("/")[0]):
            self._append(self._folder / prefix / "part.ndjson", data)
        results = [{"RecordId": uuid.uuid4().hex} for _ in records]
        if operation == "PutRecord":
            return 200, results[0]
        return 200, {"FailedPutCount": 0, "RequestResponses": results}

    def drop_torn_lines(self) -> None:
        for prefix in {each["Prefix"] for each in self._destinations.values()}:
            for path in (self._folder / prefix.partition("/")[0]).rglob("part.ndjson"):
                with writing(path):
                    self._append(path, b"")

    def _append(self, path: Path, data: bytes) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with self._lock, self._append_lock:
            if path.exists() and (converted := as_utf8(path)) is not None:
                write_whole(path, converted)
            with path.open("a+b", buffering=0) as file:
                _end_last_line(file)
                if data:
                    append_whole(file, data, synced=True)


def _end_last_line(file: BinaryIO) -> None:
    """Or it would spoil the next one. Half a row is from a kill, and was never acknowledged."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(0, size - 1))
    if file.read(1) in (b"", b"\n"):
        return
    file.seek(max(0, size - _RECORD_BYTES))
    last = file.read().rpartition(b"\n")[2]
    if _ROW_OPENING.startswith(last[: len(_ROW_OPENING)]) and not _ROW_ENDING.search(last):
        file.truncate(size - len(last))
    else:
        file.write(b"\n")  # an editor left it so


def _error(code: str, message: str) -> Answer:
    return 400, {"__type": code, "message": message}
