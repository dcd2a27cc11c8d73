"""Writing events as Parquet, each once."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from inlet_cli.errors import Failure
from inlet_cli.targets.base import Target
from inlet_cli.targets.folder.sql import write_parquet

_UNFINISHED = ".unfinished-"


def export(target: Target, folder: Path, since: int | None, project: str | None) -> int:
    """It gives the count. The folder has no Parquet file until all of them are whole."""
    with _scratch_in(folder) as scratch:
        with target.files.on_disk(since, project, scratch) as files:
            written = write_parquet(files, since, project, scratch)
        for path in scratch.iterdir():
            path.rename(folder / path.name)
    return written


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
