"""Stored lines as records. A line that cannot be read is never passed over in silence."""

import codecs
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from inlet_cli.output import note


def decoded(lines: Iterable[bytes], model: type) -> Iterator[Any]:
    decoder: msgspec.json.Decoder[Any] = msgspec.json.Decoder(model)
    unreadable = 0
    for line in lines:
        try:
            yield decoder.decode(line.removeprefix(codecs.BOM_UTF8))
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            unreadable += bool(line.strip())
    if unreadable:
        note(f"Skipped {unreadable:,} unreadable line(s). Each must be one row, in UTF-8.")
