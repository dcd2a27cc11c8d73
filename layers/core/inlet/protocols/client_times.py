"""A time as Honeycomb's and Segment's clients write it: RFC 3339, or an epoch in any unit."""

import re
from decimal import Decimal
from typing import Any

from inlet.model.times import Instant, parse_rfc3339, with_fraction

_EPOCH = re.compile(r"(\d{1,10})(\d*)(?:\.(\d*))?", re.ASCII)
_BARE_OFFSET = re.compile(r"([+-]\d\d)(\d\d)$")  # as strftime's %z writes it


def read_time(time: Any, undated_ms: int) -> Instant | None:
    """None if unreadable. One that is absent, empty or 0 gives `undated_ms`."""
    if time is None:
        return undated_ms, 0
    if type(time) is str:
        text = time.strip()
        if instant := parse_rfc3339(text) or parse_rfc3339(_BARE_OFFSET.sub(r"\1:\2", text)):
            return instant
    elif type(time) in (int, float):
        text = format(Decimal(str(time)), "f")
    else:
        return None
    epoch = _EPOCH.fullmatch(text)
    if not text or (epoch and not text.strip("0.")):
        return undated_ms, 0
    if not epoch:
        return None
    # The first ten digits are seconds, whatever unit the client meant.
    seconds, more_digits, decimals = epoch.groups("")
    return with_fraction(int(seconds) * 1_000, more_digits + decimals)
