"""Running rules over stored events, as capture would have, and changing nothing."""

import re
import secrets
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import groupby
from sys import maxsize
from typing import Any

from msgspec import Struct

from inlet.model.errors import clip
from inlet.model.event import Event
from inlet.model.jsontext import read_back
from inlet.model.rules import UNPLANNED, RuleSet
from inlet.model.stored import Row
from inlet.rules.finders import FINDERS, masked
from inlet.rules.policy import Policy
from inlet.rules.screening import Fate, Screening

_EXAMPLES = 3
_BATCH_ROWS = 500
_SOUGHT = [finder for finder in FINDERS if finder.name != "ip"]
_INDEX = re.compile(r"\[\d+\]")


class Example(Struct):
    uuid: str
    event: str
    fields: list[str]


class RuleResult(Struct):
    rule: str
    events: int = 0  # those that it renames, drops, samples or changes
    dropped: int = 0
    examples: list[Example] = []


class Count(Struct):
    event: str
    field: str
    problem: str
    events: int
    example: str  # a uuid


class Trial(Struct):
    events: int
    dropped: int
    rules: list[RuleResult]
    violations: list[Count]
    still_stored: list[Count]  # each `problem` is card, email or secret


class _Counts:
    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str, str]] = Counter()
        self._examples: dict[tuple[str, str, str], str] = {}

    def add(self, uuid: str, event: str, found: Iterable[tuple[str, str]]) -> None:
        for key in {(_shown(event), _shown(field), problem) for field, problem in found}:
            self._counts[key] += 1
            self._examples.setdefault(key, uuid)

    def ranked(self) -> list[Count]:
        ranked = sorted(self._counts.items(), key=lambda each: (-each[1], each[0]))
        return [Count(*key, count, self._examples[key]) for key, count in ranked]


def try_rules(rows: Iterable[Row], rule_set: RuleSet) -> Trial:
    """It shows no value: its output may end up in the log of a build."""
    policy = Policy(rule_set, secrets.token_hex(16))
    results = {each.label: RuleResult(each.label) for each in policy.matchers}
    violations, left_over = _Counts(), _Counts()
    total = dropped = 0
    for row, fate in _screened(rows, policy):
        total, dropped = total + 1, dropped + bool(fate.dropped_by)
        for label, fields in fate.reasons.items():
            result = results[label]
            result.events += 1
            result.dropped += label == fate.dropped_by
            if len(result.examples) < _EXAMPLES:
                shown = list(map(_shown, fields[:_EXAMPLES]))
                result.examples.append(Example(row.uuid, _shown(row.event), shown))
        name = fate.event.name or ""
        problems = [(_INDEX.sub("[]", e["field"]), e["problem"]) for e in fate.violations]
        violations.add(row.uuid, name, [("", UNPLANNED)] if fate.flag == UNPLANNED else problems)
        if not fate.dropped_by:  # a rejected event is kept too, and is scrubbed no less
            left_over.add(row.uuid, name, _findings(fate.event))
    return Trial(total, dropped, list(results.values()), violations.ranked(), left_over.ranked())


def _screened(rows: Iterable[Row], policy: Policy) -> Iterator[tuple[Row, Fate]]:
    for source, batch in _batches(rows):
        yield from zip(batch, _fates(batch, Screening(policy, source, explains=True)), strict=True)


def _fates(rows: list[Row], screening: Screening) -> Iterable[Fate]:
    deque(screening(_events(rows), lambda place, _: rows[place].uuid, maxsize), maxlen=0)
    return screening.fates.values()


def _batches(rows: Iterable[Row]) -> Iterator[tuple[str, list[Row]]]:
    for source, same in groupby(filter(is_whole, rows), lambda row: row.source):
        batch: list[Row] = []
        for row in same:
            if len(batch) >= _BATCH_ROWS and not _is_part_of_a_span(row):
                yield source, batch
                batch = []
            batch.append(row)
        yield source, batch


def _events(rows: list[Row]) -> Iterator[Event]:
    position = 0
    for row in rows:
        position += not _is_part_of_a_span(row)
        event = Event(position, row.event, row.distinct_id, 0, 0, row.properties, row.context)
        event.dataset = row.dataset
        yield event


def _is_part_of_a_span(row: Row) -> bool:
    marks = ('"meta.signal_type":"trace"', '"meta.annotation_type":')
    return row.source == "otlp" and all(each in row.properties for each in marks)


def is_whole(row: Row) -> bool:
    """A row in a data folder may have been edited."""
    try:
        return all(type(read_back(t)) is dict for t in (row.properties, row.context))
    except (ValueError, RecursionError):
        return False


def _findings(event: Event) -> Iterator[tuple[str, str]]:
    """Ids included, though no rule changes them."""
    columns = {"event": event.name, "distinct_id": event.distinct_id, "dataset": event.dataset}
    yield from (each for name, text in columns.items() for each in _found_in(text, name))
    for root, text in (("properties", event.properties), ("context", event.context)):
        if any(finder.suspects(text) for finder in _SOUGHT):
            yield from _found_in(read_back(text), root)


def _found_in(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _found_in([key, each], f"{path}.{key}")
    elif isinstance(value, list):
        for each in value:
            yield from _found_in(each, path)
    elif type(value) is str or (type(value) is int and value > 0):
        text = str(value)
        for finder in _SOUGHT:
            if (changed := masked(text, [finder])) != text:
                yield path, finder.name
                text = changed


def _shown(text: str) -> str:
    return clip(masked(text, _SOUGHT), 200)
