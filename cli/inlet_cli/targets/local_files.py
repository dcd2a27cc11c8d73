"""Reading a data folder's lines from the newest back."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import groupby, takewhile
from pathlib import Path

from inlet.model.times import MAX_MS, MIN_MS
from inlet_cli.instants import date_or_time_ms
from inlet_cli.local.edited import readable, whole_lines
from inlet_cli.local.ordered import Block, blocks
from inlet_cli.targets.base import BUFFER_MARGIN_MS, DAY_MS, Stretch


def backwards(files: list[Path], since: int | None, floor: Callable[[], int]) -> Iterator[Stretch]:
    for day_end, of_day in groupby(sorted(files, key=_end_of_day, reverse=True), _end_of_day):
        if day_end < floor():
            return
        # A day may hold files that someone copied in, so all their blocks are taken together.
        found = [(block, path) for path in of_day for block in _blocks(path)]
        for block, path in sorted(found, key=lambda pair: pair[0][::-1], reverse=True):
            if block.latest_ms < max(floor(), MIN_MS if since is None else since):
                break
            yield Stretch((str(path), block.start), _lines(path, block))


def _end_of_day(path: Path) -> int:
    start = date_or_time_ms(path.parent.name.removeprefix("dt="))
    return MAX_MS if start is None else start + DAY_MS + BUFFER_MARGIN_MS


def _blocks(path: Path) -> list[Block]:
    with suppress(FileNotFoundError), readable(path).open("rb") as file:
        return blocks(file)
    return []


def _lines(path: Path, block: Block) -> Iterator[bytes]:
    with suppress(FileNotFoundError), readable(path).open("rb") as file:
        file.seek(block.start)
        within = takewhile(lambda found: found[0] < block.end, whole_lines(file))
        yield from (line for _, line in within)
