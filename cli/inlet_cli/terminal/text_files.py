"""Text that people hand to a command, and files that a command writes. `-` is a standard stream."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

from inlet.model.errors import Malformed
from inlet.protocols.bodies.charsets import to_utf8
from inlet_cli.errors import Failure
from inlet_cli.terminal.output import note

STANDARD = Path("-")


def name_of(path: Path) -> str:
    return "Standard input" if path == STANDARD else str(path)


def read_text(path: Path) -> str:
    """As editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark."""
    if path == STANDARD and sys.stdin.isatty():
        note("Reading standard input; end it with Ctrl-D.")
    data = sys.stdin.buffer.read() if path == STANDARD else path.read_bytes()
    try:
        return to_utf8(data, "").decode()
    except (Malformed, UnicodeDecodeError):
        raise Failure(f"{name_of(path)} is neither UTF-8 nor UTF-16; save it as UTF-8.") from None


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """The file is not touched until all of its content is at hand."""
    if path == STANDARD:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if path.is_dir() or not path.parent.is_dir():
        raise Failure(f"Cannot write {path}: it is a folder, or its folder does not exist.")
    with TemporaryFile() as draft:
        yield draft
        draft.seek(0)
        with path.open("wb") as file:  # not renamed into place: it may be a link or a pipe
            shutil.copyfileobj(draft, file)
