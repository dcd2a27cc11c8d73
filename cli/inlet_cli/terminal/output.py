"""Printing. Event text comes from strangers, so it never reaches a terminal or a sheet as code."""

import csv
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import islice
from typing import Any, TextIO, TypeVar

import msgspec
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text
from typer import confirm

from inlet_cli.errors import Failure

# Control characters, line separators, and the marks that reverse the direction of text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_PAGE_ROWS = 200
_encode = msgspec.json.Encoder(enc_hook=str, decimal_format="number").encode

_FEW_FILES = 10
_LOG_EVERY_SECONDS, _REDRAW_SECONDS = 2, 0.2
_Item = TypeVar("_Item")


def printable(text: str) -> str:
    """With JSON's own escapes, so JSON stays JSON."""
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def note_cost(behind: str | None, scanned_bytes: int | None) -> None:
    """`behind` is given if the clean tables answered."""
    if behind:
        note(f"This is from the clean tables, which are {behind}; --raw reads those.")
    if scanned_bytes is not None:
        note(f"Athena scanned {scanned_bytes / 1e6:,.1f} MB.")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def ask(question: str, yes: bool, what_yes_does: str) -> None:
    """It raises unless the user agrees."""
    if yes:
        return
    if not sys.stdin.isatty():
        raise Failure(
            f"Nothing was changed: there is no terminal to ask on. --yes {what_yes_does}."
        )
    if not confirm(question, err=True):
        raise Failure("Nothing was changed.")


def progress_console() -> Console:
    return Console(stderr=True, highlight=False)


def json_line(value: object) -> str:
    return printable(_encode(value).decode())


def print_records(records: Iterable[dict[str, Any]], as_json: bool, empty: str = "") -> None:
    listed = list(records)
    if as_json:
        for record in listed:
            print(json_line(record))
    elif listed:
        print_table(list(listed[0]), (list(record.values()) for record in listed))
    if not listed:
        note(empty)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A page at a time, so that a long result starts at once and needs little memory."""
    console = Console(width=None if sys.stdout.isatty() else 1_000_000, highlight=False)
    remaining = iter(rows)
    page = list(islice(remaining, _PAGE_ROWS))
    while True:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column in columns:
            table.add_column(Text(printable(column)), overflow="fold")
        for row in page:
            table.add_row(*(Text(printable(cell_text(value))) for value in row))
        console.print(table)
        if not (page := list(islice(remaining, _PAGE_ROWS))):
            return
        console.print()


def print_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]], bom: bool = False) -> None:
    write_csv(sys.stdout, columns, rows, bom)


def write_csv(
    file: TextIO, columns: Sequence[str], rows: Iterable[Sequence[Any]], bom: bool
) -> None:
    if bom:
        file.write("\ufeff")
    writer = csv.writer(file)
    on_screen = file.isatty()
    writer.writerow(_csv_cell(column, on_screen) for column in columns)
    writer.writerows([_csv_cell(value, on_screen) for value in row] for row in rows)


def _csv_cell(value: Any, on_screen: bool) -> str:
    text = cell_text(value)
    if isinstance(value, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return printable(text) if on_screen else text


def cell_text(value: Any) -> str:
    if isinstance(value, dict | list | tuple | bool):
        return _encode(value).decode()
    return "" if value is None else str(value)


class Progress:
    """Files read, on standard error. rich's own line would be torn by the events printed."""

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

    def during(self, slow: Iterable[_Item]) -> Iterator[_Item]:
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


class Meter(Progress):
    """How far a long job has come, and the time that is left. It counts bytes, unless told."""

    def __init__(self, verb: str, total: int | None, unit: str = "") -> None:
        super().__init__(verb)
        self._total, self._unit, self._done = total, unit, 0
        self._started = self._shown_at = time.monotonic()

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def __str__(self) -> str:
        done, total, scale = self._done, self._total, 1 if self._unit else 1e6
        amounts = " of ".join(f"{each / scale:,.0f}" for each in (done, total) if each is not None)
        text = f"{self._verb}: {amounts} {self._unit or 'MB'}"
        if total and done:
            left = (time.monotonic() - self._started) * max(0, total - done) / done
            text += f", {min(1, done / total):.0%}, {timedelta(seconds=round(left))} left"
        return text

    def advance(self, amount: int) -> None:
        self._done += amount
        if (now := time.monotonic()) - self._shown_at >= _REDRAW_SECONDS:
            self._shown_at = now
            self._clear()
            self._show()
