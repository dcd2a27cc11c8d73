"""Writing a file, and putting it in another's place, so that a power cut undoes neither."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO


def sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def take_place(copy: Path, path: Path) -> None:
    shutil.copymode(path, copy)
    with suppress(PermissionError):  # run with sudo, it must not take the file from the server
        os.chown(copy, path.stat().st_uid, path.stat().st_gid)
    copy.replace(path)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
