"""Writing events as Parquet, each once."""

import fcntl
import gzip
import os
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from inlet.model.jsontext import encode_line
from inlet.model.stored import Row
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.targets.base import Target
from inlet_cli.targets.folder.files import files_since
from inlet_cli.targets.folder.sql import write_parquet
from inlet_cli.targets.folder.target import LocalTarget
from inlet_cli.targets.lines import decoded
from inlet_cli.targets.snapshot import HeldFile, snapshot

_ROWS_A_PART = 500_000
_UNFINISHED = ".unfinished-"


def export(target: Target, folder: Path, since: int | None, project: str | None) -> int:
    """It gives the count. The folder has no Parquet file until all of them are whole."""
    with _scratch_in(folder) as scratch:
        events: AbstractContextManager[list[HeldFile]]
        if isinstance(target, LocalTarget):
            events = snapshot(files_since(target.folder, "events", since))
        else:
            events = _downloaded(target, scratch, since, project)
        with events as files:
            written = write_parquet(files, since, project, scratch)
        for path in scratch.iterdir():
            path.rename(folder / path.name)
    return written


@contextmanager
def _downloaded(
    target: Target, folder: Path, since: int | None, project: str | None
) -> Iterator[list[HeldFile]]:
    """From the raw files, so it is as fresh as can be, and Athena bills nothing."""
    rows = decoded(with_parts(target).files.lines("events", since)(), Row)
    lines = (encode_line(row) for row in rows if project in (None, row.project_id))
    with TemporaryFile(dir=folder) as spool:
        parts = []
        for first in lines:
            start = spool.tell()
            with gzip.GzipFile("", "wb", compresslevel=1, fileobj=spool) as part:
                part.writelines(chain([first], islice(lines, _ROWS_A_PART)))
            parts.append(HeldFile(Path("part.gz"), spool, start, spool.tell() - start))
        spool.flush()
        yield parts


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """Not in the system's own, which may be small, or on another disk."""
    not_empty = Failure(
        f"{folder} is not an empty folder. Name a new one: two exports would repeat events."
    )
    if folder.exists() and not folder.is_dir():
        raise not_empty
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as cleanup:
        cleanup.callback(os.close, lock := os.open(folder, os.O_RDONLY))
        try:  # the system frees it however the process ends
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Failure(f"Another export is writing to {folder}. Name a new folder.") from None
        found = list(folder.iterdir())
        if not all(path.name.startswith(_UNFINISHED) and path.is_dir() for path in found):
            raise not_empty
        for left_by_a_killed_export in found:
            shutil.rmtree(left_by_a_killed_export)
        scratch = cleanup.enter_context(TemporaryDirectory(prefix=_UNFINISHED, dir=folder))
        yield Path(scratch).absolute()
