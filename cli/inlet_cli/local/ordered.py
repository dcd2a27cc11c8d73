"""Finding a time in a large file, whose lines were appended as they came, without reading it."""

import os
import re
from typing import BinaryIO, NamedTuple

from inlet.model.times import MAX_MS, MIN_MS, parse_rfc3339

# A smaller file is quick to read, and is the kind that people edit, so no order is assumed.
WHOLE_BYTES = 16 * 1024 * 1024
_PROBES = 1_024
# A line is written within one request of the time that it holds, and the gateway allows 30 s.
_DISORDER_MS = 60_000


class Block(NamedTuple):
    start: int
    end: int
    latest_ms: int  # of any line up to its end


def blocks(file: BinaryIO, field: str = "received_at") -> list[Block]:
    """Runs of whole lines. One, if the file is small, or if probing finds it out of order."""
    size = file.seek(0, os.SEEK_END)
    whole = [Block(0, size, MAX_MS)]
    if size <= WHOLE_BYTES:
        return whole
    time_in = re.compile(rb'"%s":\s*"([ -~]{0,40}?)"' % field.encode()).search
    found, start, latest = [], 0, MIN_MS
    for place in range(0, size, -(-size // _PROBES)):
        if place < start:  # a long line has been passed already
            continue
        file.seek(place)
        offset = place and place + len(file.readline())
        written = time_in(file.readline())
        if offset < size and written and (instant := parse_rfc3339(written[1].decode())):
            if instant[0] < latest - _DISORDER_MS:
                return whole
            latest = max(latest, instant[0])
            found.append(Block(start, offset, latest + _DISORDER_MS))
            start = offset
    return [*found, Block(start, size, MAX_MS)]


def offset_of(file: BinaryIO, since: int, field: str = "received_at") -> int:
    """Every line before this is from before then."""
    return next(block.start for block in blocks(file, field) if block.latest_ms >= since)
