"""Which events a rule is for."""

import json
import re
from collections.abc import Iterable
from typing import Any

from inlet.model.rules import Rule

# These exist to link ids or set properties, so only a rule that names one exactly may thin it out.
LINKING = frozenset(
    {"$identify", "$set", "$set_once", "$set_property", "$create_alias", "$merge_dangerously"}
)
NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,99})(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,3})?")
WORDS = {"true": True, "false": False, "null": None}
_KINDS = {str: "text", int: "number", float: "number", bool: "word", type(None): "word"}


class Patterns:
    """Texts in which `*` stands for any text. With none, everything matches."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self.exact = frozenset(each for each in patterns if "*" not in each)
        self._starred = [each.split("*") for each in patterns if "*" in each]

    def __contains__(self, text: str) -> bool:
        if not self._starred:
            return text in self.exact or not self.exact
        return text in self.exact or any(_fits(text, pieces) for pieces in self._starred)


def _fits(text: str, pieces: list[str]) -> bool:
    first, *middle, last = pieces
    position, end = len(first), len(text) - len(last)
    if position > end or not (text.startswith(first) and text.endswith(last)):
        return False
    for piece in middle:
        if (position := text.find(piece, position, end)) < 0:
            return False
        position += len(piece)
    return True


class Matcher:
    def __init__(self, number: int, rule: Rule) -> None:
        self.number, self.rule, self.label = number, rule, rule.label(number)
        self._events = Patterns(rule.event)
        self._sources = Patterns(rule.source)
        self._datasets = Patterns([each.casefold() for each in rule.dataset])
        self._where = [(name, _readings(texts)) for name, texts in rule.where.items()]

    def takes_source(self, source: str) -> bool:
        """`honch` stands for both `honch.json` and `honch.wire`."""
        return source in self._sources or source.partition(".")[0] in self._sources.exact

    def takes(self, name: str, dataset: str | None) -> bool:
        if self.rule.dataset and not (dataset and dataset.casefold() in self._datasets):
            return False
        return name in self._events

    def names(self, name: str) -> bool:
        return name in self._events.exact

    def holds_for(self, properties: dict[str, Any]) -> bool:
        for name, readings in self._where:
            if name not in properties:
                return False
            kind = _KINDS.get(type(value := properties[name]))
            if kind is None or (kind, value) not in readings:
                return False
        return True


def _readings(texts: Iterable[str]) -> set[tuple[str, Any]]:
    """`200` matches both the number and the text, and so it is with `true`, `false` and `null`."""
    readings: set[tuple[str, Any]] = set()
    for text in texts:
        readings.add(("text", text))
        if NUMBER.fullmatch(text):
            readings.add(("number", json.loads(text)))
        elif text.lower() in WORDS:
            readings.add(("word", WORDS[text.lower()]))
    return readings
