"""Progress through a stack's files, on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator

from inlet_cli.output import note
from inlet_cli.parallel import Item

_FEW_FILES = 10
_LOG_EVERY_SECONDS = 2


class Progress:
    """Not rich's: its line would be torn by the events that are printed to the same terminal."""

    def __init__(self, verb: str = "Read") -> None:
        self._verb = verb
        self.listed = 0
        self._files = self._bytes = 0
        self._said_at = time.monotonic()
        self._said = False

    def __str__(self) -> str:
        of = f" of {self.listed:,}" if self.listed else ""
        return f"{self._verb} {self._files:,}{of} files, {self._bytes / 1e6:,.1f} MB"

    def count(self, size: int) -> None:
        self._files += 1
        self._bytes += size

    def during(self, slow: Iterable[Item]) -> Iterator[Item]:
        """The line stands while an item is awaited, and is gone while the item is used."""
        try:
            self._show()
            for item in slow:
                self._clear()
                yield item
                self._show()
        finally:
            self._clear()
        if self._said or self._files > _FEW_FILES:
            note(f"{self}.")

    def _show(self) -> None:
        if sys.stderr.isatty():
            print(f"\r{self}", end="", file=sys.stderr, flush=True)
        elif time.monotonic() - self._said_at >= _LOG_EVERY_SECONDS:
            self._said_at, self._said = time.monotonic(), True
            note(f"{self}...")

    def _clear(self) -> None:
        if sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
