"""Printing. Event text comes from strangers, so it never reaches a terminal or a sheet as code."""

import csv
import re
import sys
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, TextIO

import msgspec
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# Control characters, line separators, and the marks that reverse the direction of text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_PAGE_ROWS = 200
_encode = msgspec.json.Encoder(enc_hook=str, decimal_format="number").encode


def printable(text: str) -> str:
    """With JSON's own escapes, so JSON stays JSON."""
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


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
