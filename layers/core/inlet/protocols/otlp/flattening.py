"""Maps among attributes become dotted names."""

from collections.abc import Iterator
from typing import Any

from inlet.model.event import NestedName
from inlet.model.stored import MAX_LINE_BYTES
from inlet.protocols.otlp.records import Attributes, Unfit

MAX_FLATTENINGS = 5


def too_large() -> Unfit:
    return Unfit(f"makes a row of over {MAX_LINE_BYTES:,} bytes", size=MAX_LINE_BYTES)


def flatten(attributes: Attributes) -> Attributes:
    if dict not in map(type, attributes.values()):
        return attributes
    flat, room = {}, MAX_LINE_BYTES
    for path, value in _leaves(attributes, ()):
        name = path[0]
        if len(path) > 1:  # marked, so that a rule for the map still finds its members
            name = NestedName(".".join(path))
            name.keys = path
        room -= len(name)  # as it goes, because a long key repeats in every member below it
        if room < 0:
            raise too_large()
        flat[name] = value
    return flat


def _leaves(members: Attributes, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in members.items():
        if type(value) is dict and (len(path) < MAX_FLATTENINGS or not value):
            yield from _leaves(value, (*path, key))
        else:
            yield (*path, key), value
