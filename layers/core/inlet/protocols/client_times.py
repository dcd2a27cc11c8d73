"""A time as clients write it, in RFC 3339 or as an epoch in any unit, and their clocks' skew."""

import re
from decimal import Decimal
from typing import Any

from inlet.model.times import CLOCK_SET_MS, MIN_MS, Instant, parse_rfc3339, with_fraction

UNDATED = MIN_MS - 1  # no time is this
_TOLERANCE_MS = 60_000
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


def certain_skew(arrival_ms: int, sent_at: Instant | None, is_restated: bool) -> int:
    """How far the client's clock is behind, where it is certainly wrong, and otherwise 0.

    Unless a client restates its time of sending on each try, an old one may be a late retry.
    """
    if sent_at is None or sent_at[0] == UNDATED:
        return 0
    skew = arrival_ms - sent_at[0]
    is_wrong = skew < -_TOLERANCE_MS or sent_at[0] < CLOCK_SET_MS
    return skew if is_wrong or (is_restated and skew > _TOLERANCE_MS) else 0
