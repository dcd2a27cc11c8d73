"""The files that a command names: on this machine, in S3, or on standard input."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from inlet_cli.errors import Failure
from inlet_cli.targets.base import Target
from inlet_cli.targets.parallel import ahead
from inlet_cli.terminal.output import note

STANDARD, _S3 = "-", "s3://"
# What archivers, Spark and PostHog leave beside the data.
_NOT_DATA = ("_SUCCESS", "__MACOSX", "Thumbs.db")
_MANIFEST = "manifest.json"


class Input(NamedTuple):
    name: str
    size: int | None  # None if it is a pipe
    open: Callable[[], AbstractContextManager[IO[bytes]]]


def is_data(relative_path: str) -> bool:
    """Of a file that was found in a folder, under a prefix or in a zip."""
    steps = relative_path.split("/")
    is_hidden = any(step.startswith(".") or step in _NOT_DATA for step in steps if step != ".")
    return bool(steps[-1]) and not is_hidden and not steps[-1].endswith(_MANIFEST)


def find(paths: Sequence[str], target: Target) -> list[Input]:
    inputs = []
    for path in dict.fromkeys(paths):
        found = list(_in_s3(path, target) if path.startswith(_S3) else _here(path))
        if not found:
            raise Failure(f"There is no file in {path}.")
        inputs += found
    return inputs


def opened(inputs: Sequence[Input]) -> Iterator[tuple[Input, IO[bytes]]]:
    """Each is closed when the next is asked for. An archive in S3 has many small files."""

    def fetch(each: Input) -> AbstractContextManager[IO[bytes]] | None:
        return each.open() if each.name.startswith(_S3) else None

    fetched = ahead(fetch, inputs, lambda each: each.size or 0)
    for each, ready in zip(inputs, fetched, strict=True):
        with ready or each.open() as file:
            yield each, file


def lasting_name(path: str) -> str:
    return path if path == STANDARD or path.startswith(_S3) else str(Path(path).resolve())


def _here(name: str) -> Iterator[Input]:
    if name == STANDARD:
        if sys.stdin.isatty():
            note("Reading standard input; end it with Ctrl-D.")
        yield Input("(standard input)", None, lambda: nullcontext(sys.stdin.buffer))
        return
    top = Path(name)
    if not name or not top.exists():
        raise Failure(f"There is no file or folder {name or repr(name)}.")
    for path in _under(top) if top.is_dir() else [top]:
        size = path.stat().st_size if path.is_file() else None
        yield Input(str(path), size, partial(_open, path))


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _under(top: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise error

    walk = os.walk(top, onerror=refuse, followlinks=True)
    paths = (Path(folder, name) for folder, _, names in walk for name in names)
    return sorted(path for path in paths if is_data(path.relative_to(top).as_posix()))


def _in_s3(url: str, target: Target) -> Iterator[Input]:
    import boto3  # it is slow to import

    from inlet_cli.targets.aws.downloads import Downloads
    from inlet_cli.targets.aws.target import StackTarget

    session = target.stack if isinstance(target, StackTarget) else boto3.Session()
    downloads = Downloads(session.client("s3"))
    bucket, _, prefix = url.removeprefix(_S3).partition("/")
    listed = downloads.sizes(bucket, prefix)
    folder = prefix[: prefix.rfind("/") + 1]
    if prefix in listed and not prefix.endswith("/"):
        keys = [prefix]
    else:
        keys = [key for key in listed if is_data(key.removeprefix(folder))]
    for key in keys:
        yield Input(f"{_S3}{bucket}/{key}", listed[key], partial(downloads.fetch, bucket, key))
