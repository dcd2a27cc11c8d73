"""Looking for many byte strings at once, in a time that hardly grows with their number."""

import re
from bisect import bisect_right
from collections.abc import Iterable

_OPENING_BYTES = 32


class Needles:
    def __init__(self, needles: Iterable[bytes]) -> None:
        # Once none starts with another, a text can start only with the one that sorts before it.
        self._sorted: list[bytes] = []
        for each in sorted(needles):
            if not (self._sorted and each.startswith(self._sorted[-1])):
                self._sorted.append(each)
        self._longest = max(map(len, self._sorted), default=0)
        # Where one could start: each byte is one that some needle has in that place.
        places = zip(*(each[:_OPENING_BYTES] for each in self._sorted), strict=False)
        opening = b"".join(b"[%s]" % re.escape(bytes(set(place))) for place in places)
        self._opening = re.compile(opening)

    def any_in(self, text: bytes) -> bool:
        start = 0
        while self._sorted and (found := self._opening.search(text, start)):
            rest = text[found.start() : found.start() + self._longest]
            if rest.startswith(self._sorted[bisect_right(self._sorted, rest) - 1]):
                return True
            start = found.start() + 1
        return False
