"""The records that could not be imported, kept so that they can be mended and imported."""

import codecs
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from inlet.model.errors import clip
from inlet_cli.features.imports.converting import Converted
from inlet_cli.local.writes import writing
from inlet_cli.terminal.output import printable

MOST_SHOWN = 20


class FailedRecords:
    """A file for each format and header, which has no name until all input has been read."""

    def __init__(self, cleanup: ExitStack, is_recoded: bool) -> None:
        self._cleanup, self._is_recoded = cleanup, is_recoded
        self._files: dict[tuple[str, bytes], IO[bytes]] = {}
        self._reasons = cleanup.enter_context(TemporaryFile())  # noqa: SIM115
        self.count = 0
        self.shown: list[str] = []

    def add(self, converted: Converted) -> None:
        for line, why, record in ((f.line, f.why, f.record) for f in converted.failed):
            reason = f"{converted.name}:{line}: {clip(why, 300)}"
            self._reasons.write(printable(reason).encode(errors="replace") + b"\n")
            self.shown += [reason] * (self.count < MOST_SHOWN)
            self.count += 1
            if record is not None:
                self._file_for(converted.format, converted.header).write(record + b"\n")

    def save(self, import_id: str) -> Iterator[Path]:
        """In the working folder. If not all the reasons were shown, the last file has them."""
        stem = f"inlet-failed-{import_id}"
        for number, ((name, _), file) in enumerate(self._files.items(), 1):
            suffix = ".csv" if name == "csv" else ".jsonl"
            yield _saved(file, Path(stem + f"-{number}" * (len(self._files) > 1) + suffix))
        if self.count > MOST_SHOWN:
            yield _saved(self._reasons, Path(f"{stem}.log"))

    def _file_for(self, name: str, header: bytes) -> IO[bytes]:
        if (name, header) not in self._files:
            file = self._files[name, header] = self._cleanup.enter_context(TemporaryFile())  # noqa: SIM115
            # The mark overrules --encoding, and tells a spreadsheet that this is UTF-8.
            file.write(codecs.BOM_UTF8 * (self._is_recoded or not header.isascii()))
            file.write(header and header + b"\n")
        return self._files[name, header]


def _saved(file: IO[bytes], path: Path) -> Path:
    file.seek(0)
    flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NOFOLLOW
    with writing(path), os.fdopen(os.open(path, flags, 0o600), "wb") as copy:
        shutil.copyfileobj(file, copy)
    return path
