"""Which values a field's name picks: those whose path ends in it, ignoring case."""

import re
from collections import defaultdict
from collections.abc import Iterable

from inlet.model.jsontext import encode

ROOTS = PROPERTIES, CONTEXT = "properties", "context"


class FieldNames:
    """Follows many names at once along a path, with one bit for each place in each name.

    A regular expression would backtrack over a long key wherever a name has two stars.
    """

    def __init__(self) -> None:
        self.start = 0  # the state before any key
        self._stars = self._size = 0
        self._expecting: defaultdict[str, int] = defaultdict(int)

    def add(self, names: Iterable[str]) -> int:
        """The bits of which a state has one when its path ends in one of these."""
        ends = 0
        for name in names:
            self.start |= 1 << self._size
            for character in name.casefold():
                if character == "*":
                    self._stars |= 1 << self._size
                else:
                    self._expecting[character] |= 1 << self._size
                    self._size += 1
            ends |= 1 << self._size
            self._size += 1
        return ends

    def after(self, state: int, key: str) -> int:
        """The state one key deeper. A star never reaches from one key into the next."""
        start, stars, expecting = self.start, self._stars, self._expecting.get
        if not start:
            return 0
        state = (state & expecting(".", 0)) << 1 | start
        for character in key.casefold():
            state = (state & expecting(character, 0)) << 1 | state & stars
            if character == ".":
                state |= start
        return state


def clue_to(name: str) -> str:
    """What an object's JSON must hold, ignoring case, if the name picks anything in it."""
    pieces = re.split(r"[.*]", name.casefold())
    clue = max((p for p in pieces if not any(p in root for root in ROOTS)), key=len, default="")
    return encode(clue).decode()[1:-1]
