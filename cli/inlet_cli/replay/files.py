"""Reading an export back after a person, and their editor, have been at it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from inlet.model.jsontext import NonFinite
from inlet.model.stored import RejectedItem
from inlet.protocols.bodies.json_body import placed
from inlet_cli.errors import Failure
from inlet_cli.output import note
from inlet_cli.replay.edited_item import EditedItem, first_fault
from inlet_cli.text_files import name_of, read_text

_NEXT_VALUE = re.compile(r"[^\s\ufeff]")
_BETWEEN_ELEMENTS = re.compile(r"\s*[\[,]\s*")
_decode = json.JSONDecoder(parse_constant=NonFinite).raw_decode


def read_edited(path: Path) -> list[RejectedItem]:
    """All of it is checked before any is sent. Items may span lines, or be in an array."""
    text, name = read_text(path), name_of(path)
    items: dict[str, RejectedItem] = {}
    ignored: set[str] = set()

    def fault(start: int, cause: str) -> Failure:
        line = text.count("\n", 0, start) + 1
        return Failure(f"{name}, line {line}: {cause}.")

    for start, value in _values(text, name):
        try:
            edited = EditedItem.model_validate(value)
        except ValidationError as error:
            raise fault(start, first_fault(error)) from None
        item = edited.as_stored()
        if items.setdefault(item.id, item).request != item.request:
            raise fault(start, "an earlier item has this id; give each item its own")
        ignored.update(edited.model_extra or ())
    if ignored:
        note(f"Only `request` is sent, so these fields are not: {', '.join(sorted(ignored))}.")
    if not items:
        note(f"{name} holds no items.")
    return list(items.values())


def _values(text: str, name: str) -> Iterator[tuple[int, Any]]:
    """Each item, and where it starts."""
    end = 0
    while found := _NEXT_VALUE.search(text, end):
        start = found.start()
        try:
            value, end = _decode(text, start)
        except json.JSONDecodeError as error:
            raise Failure(f"{name} is not valid JSON: {placed(error)}.") from None
        except (ValueError, RecursionError):
            raise Failure(f"{name} has a number too long, or nesting too deep, to read.") from None
        if not isinstance(value, list):
            yield start, value
            continue
        for element in value:
            gap = _BETWEEN_ELEMENTS.match(text, start)
            assert gap  # the whole array has parsed
            yield gap.end(), element
            start = _decode(text, gap.end())[1]
