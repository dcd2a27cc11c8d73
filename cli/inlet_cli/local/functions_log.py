"""Local mode's log. Lines that the disk refuses wait in memory, where `inlet status` can ask."""

import io
import os
import threading
from collections import deque
from contextlib import closing, suppress
from hashlib import sha256
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

import msgspec

from inlet.model.clock import Clock
from inlet_cli.errors import Failure
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.writes import WriteFailed, WriteFailures, append_whole

MAX_HELD_LINES = 10_000


class Unwritten(msgspec.Struct):
    lines: list[str]
    warnings: list[str]


class FunctionsLog(io.TextIOBase):
    """Each `write` is of whole lines, and never fails."""

    def __init__(self, folder: DataFolder, failures: WriteFailures) -> None:
        self.url_path = _url_path(folder)
        self._path = folder.log
        self._failures = failures
        self._lock = threading.Lock()
        self._held: deque[str] = deque()
        self._dropped_ms = -1

    def write(self, text: str) -> int:
        with self._lock:
            self._held.append(text)
            self._write_held()
            if len(self._held) > MAX_HELD_LINES:
                self._held.popleft()
                self._dropped_ms = Clock().now_ms()
        return len(text)

    def flush(self) -> None:
        with self._lock:
            self._write_held()

    def unwritten(self, since: int) -> Unwritten:
        self.flush()
        warnings = self._failures.sentences(since)
        with self._lock:
            if self._dropped_ms >= since:
                warnings.append(
                    f"Counts are too low: only {MAX_HELD_LINES:,} requests are remembered "
                    "while the log cannot be written."
                )
            return Unwritten(list(self._held), warnings)

    def _write_held(self) -> None:
        if not self._held:
            return
        # Opened each time, so that deleting the log makes room.
        with (
            suppress(WriteFailed),
            self._failures.watching(self._path),
            self._path.open("a+b", buffering=0) as file,
        ):
            file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
            if file.read(1) not in (b"", b"\n"):  # a kill left half a line
                append_whole(file, b"\n")
            while self._held:
                append_whole(file, self._held[0].encode())
                self._held.popleft()


def _url_path(folder: DataFolder) -> str:
    """dev.json outlives its server, and another folder's server may have the port by then."""
    return f"/unwritten/{sha256(bytes(folder.path.resolve())).hexdigest()}"


def ask_server(folder: DataFolder, since: int) -> Unwritten | None:
    """None unless `inlet dev` is running on this folder."""
    with suppress(Failure, KeyError, OSError, HTTPException, ValueError, msgspec.DecodeError):
        endpoint = folder.dev_info()["environment"]["CaptureFunction"]["AWS_ENDPOINT_URL"]
        with closing(HTTPConnection("127.0.0.1", urlsplit(endpoint).port, timeout=5)) as server:
            server.request("GET", f"{_url_path(folder)}?since={since}")
            return msgspec.json.decode(server.getresponse().read(), type=Unwritten)
    return None
