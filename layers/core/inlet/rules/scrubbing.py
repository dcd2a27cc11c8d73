"""The actions remove, hash and mask, on an event's values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import accumulate
from operator import or_
from typing import Any, NamedTuple

from msgspec import Struct, structs

from inlet.model.event import Event, NestedName
from inlet.model.jsontext import encode, read_back
from inlet.protocols.personal_data import spellings
from inlet.rules.fields import CONTEXT, PROPERTIES, FieldNames, clue_to
from inlet.rules.finders import FINDERS, Finder, is_card, masked
from inlet.rules.hashes import hashed_value
from inlet.rules.ids import Ids, Path
from inlet.rules.matching import Matcher

GONE: Any = object()  # in place of a value that is removed
# 1.2.3.4 is no address under such a key.
_VERSION_KEY = re.compile(r"(?:(?<![A-Za-z])(?i:version)|Version)\Z")
_FOUR_PARTS = re.compile(r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}")
_MOST_PLACES = 20_000
_CARD_NUMBERS = range(10**12, 10**19)

Changes = dict[tuple[int, Path], None]  # each rule that changed something, and where, in order


class Masking(NamedTuple):
    finder: Finder
    rule: int
    excepted: int  # bits of a state


class Scrubber:
    """Some remove, hash and mask rules, made ready. It keeps nothing of any event."""

    def __init__(self, matchers: Sequence[Matcher], secret: str) -> None:
        self.secret, self.names = secret, FieldNames()
        self.removals, self.hashings = (
            [(m.number, self.names.add(m.rule.fields)) for m in matchers if m.rule.action == action]
            for action in ("remove", "hash")
        )
        self.maskings = tuple(
            Masking(finder, each.number, self.names.add(each.rule.excepted))
            for finder in FINDERS
            for each in matchers
            if finder.name in each.rule.find
        )
        self._clues = {clue_to(name) for each in matchers for name in each.rule.fields}
        self.finders = tuple(dict.fromkeys(each.finder for each in self.maskings))
        self._tests = [each.suspects for each in self.finders]

    def suspects(self, text: str) -> bool:
        """Whether anything in this JSON may be changed. Most events are spared the decoding."""
        if self._clues:
            folded = text.casefold()
            for clue in self._clues:
                if clue in folded:
                    return True
        for test in self._tests:  # noqa: SIM110, as `any` would take twice as long
            if test(text):
                return True
        return False

    def masked(self, text: str) -> str:
        """For text that is no field, and so has no exceptions."""
        return masked(text, self.finders)


class Place(Struct, gc=False):
    """What happens to the values at one path, and below it."""

    path: Path  # with its keys masked
    state: int
    maskings: tuple[Masking, ...]
    removed_by: int = 0  # a rule's number
    hashed_by: int = 0
    is_id: bool = False
    key_masked_by: tuple[int, ...] = ()
    below: dict[str, "Place"] = {}


class Scrubbing:
    """A scrubber at work on one request, whose events tend to have the same keys."""

    def __init__(self, scrubber: Scrubber, ids: Ids, twins: Sequence[Path] = ()) -> None:
        """What applies at one of the `twins` applies at them all."""
        self._scrubber, self._ids, self._room = scrubber, ids, _MOST_PLACES
        self._seen: dict[tuple[str, tuple[Masking, ...] | None], tuple[str, tuple[int, ...]]] = {}
        self.top = Place((), 0, scrubber.maskings)
        self.properties, self.context = (self.below(self.top, r) for r in (PROPERTIES, CONTEXT))
        self.changes: Changes = {}
        self._clean_names: set[str | None] = {None}
        self._suspects = (lambda text: True) if twins else scrubber.suspects
        places = list(map(self.at, twins))
        for path, place in zip(twins, places, strict=True):
            self.at(path[:-1]).below[path[-1]] = joined([place, *places])

    def event(self, event: Event, dataset: str | None) -> Changes:
        """In place."""
        self.changes, suspects = {}, self._suspects
        if event.name not in self._clean_names:
            event.name = self._name(event.name or "", "event")
        if dataset not in self._clean_names:
            event.dataset = self._name(dataset or "", "dataset")
        if suspects(event.properties):
            event.properties = self._json(event.properties, self.properties, event.names)
        if event.context != "{}" and suspects(event.context):
            event.context = self._json(event.context, self.context, event.names)
        return self.changes

    def _name(self, name: str, column: str) -> str:
        if (text := self.text(name, Place((column,), 0, self.top.maskings))) == name:
            self._clean_names.add(name)
        return text

    def _json(self, text: str, place: Place, names: Iterable[str]) -> str:
        nested = {
            str(name): self._flattened(place, name) for name in names if type(name) is NestedName
        }
        before = len(self.changes)
        members = self.members(read_back(text), place, nested)
        return encode(members).decode() if len(self.changes) > before else text

    def members(
        self, members: dict[str, Any], place: Place, known: Mapping[str, Place] = {}
    ) -> dict[str, Any]:
        kept: dict[str, Any] = {}
        masked_keys = 0
        for key, value in members.items():
            inner = known.get(key) or place.below.get(key) or self.below(place, key)
            if (value := self.value(value, inner)) is GONE:
                continue
            if inner.key_masked_by:
                key, masked_keys = self.key(inner), masked_keys + 1
                if key in kept or key in members:  # two masked keys must stay two
                    key = f"{key} {masked_keys}"
            kept[key] = value
        return kept

    def key(self, place: Place) -> str:
        self.changes.update(((rule, place.path), None) for rule in place.key_masked_by)
        return place.path[-1]

    def value(self, value: Any, place: Place) -> Any:
        """A scrubbed copy, or `GONE`. Of a removed object, only its ids are left."""
        kind = type(value)
        if kind is dict:
            value = self.members(value, place)
        elif kind is list:
            inner = structs.replace(place, is_id=False) if place.is_id else place
            scrubbed = (self.value(each, inner) for each in value)
            value = [each for each in scrubbed if each is not GONE]
        elif place.is_id:
            return value
        if place.removed_by:
            self.changes[place.removed_by, place.path] = None
            return value if value and kind in (dict, list) else GONE
        if kind is str:
            return self._hashed(value, place) if place.hashed_by else self.text(value, place)
        if kind is int or kind is float:
            if place.hashed_by:
                return self._hashed(spellings(value)[-1], place)  # so that 42.0 is 42
            if kind is int and value in _CARD_NUMBERS and is_card(digits := str(value)):
                return value if (text := self.text(digits, place)) == digits else text
        return value

    def text(self, text: str, place: Place) -> str:
        changed, rules = self._masked(text, place.maskings)
        if not rules or _is_a_version(text, place):
            return text
        for rule in rules:
            self.changes[rule, place.path] = None
        return changed

    def below(self, outer: Place, key: str) -> Place:
        if place := outer.below.get(key):
            return place
        scrubber = self._scrubber
        state = scrubber.names.after(outer.state, key)
        maskings = tuple(each for each in outer.maskings if not state & each.excepted)
        shown, rules = self._masked(key, maskings)
        path = (*outer.path, shown)
        place = Place(
            path,
            state,
            maskings,
            outer.removed_by or next((n for n, ends in scrubber.removals if state & ends), 0),
            outer.hashed_by or next((n for n, ends in scrubber.hashings if state & ends), 0),
            path in self._ids,
            rules,
        )
        if self._room:
            outer.below[key], self._room = place, self._room - 1
        return place

    def at(self, path: Iterable[str]) -> Place:
        return reduce(self.below, path, self.top)

    def shown(self, steps: Sequence[str | int]) -> list[str | int]:
        """The path to a property, with its keys masked, and none from inside a removed object."""
        place, shown = self.properties, list[str | int]()
        for step in steps:
            if isinstance(step, str):
                if place.removed_by:
                    break
                place = self.below(place, step)
            shown.append(place.path[-1] if isinstance(step, str) else step)
        return shown

    def _flattened(self, outer: Place, name: NestedName) -> Place:
        """A rule for a map reaches its members, though they are stored under dotted names."""
        nested = list(accumulate(name.keys, self.below, initial=outer))[1:]
        # Its keys are masked one by one, since `2.4111111111111111` would pass for a float.
        dotted = self.below(outer, ".".join(each.path[-1] for each in nested))
        place = joined([dotted, nested[-1]])
        place.key_masked_by += tuple(rule for each in nested for rule in each.key_masked_by)
        return place

    def _masked(self, text: str, maskings: tuple[Masking, ...]) -> tuple[str, tuple[int, ...]]:
        """The text, and the rules that changed it. Each event may repeat a resource's texts."""
        key = text, None if len(maskings) == len(self.top.maskings) else maskings
        if key not in self._seen:
            rules: tuple[int, ...] = ()
            for finder, rule, _ in maskings:
                if finder.suspects(text) and (changed := finder.masked(text)) != text:
                    text, rules = changed, (*rules, rule)
            self._seen[key] = text, rules
        return self._seen[key]

    def _hashed(self, text: str, place: Place) -> str:
        if (digest := hashed_value(self._scrubber.secret, text)) != text:
            self.changes[place.hashed_by, place.path] = None
        return digest


def joined(places: Sequence[Place]) -> Place:
    """For a value that could be at any of these. It goes by the first one's name."""
    first = places[0]
    if len(places) == 1:
        return first
    return Place(
        first.path,
        reduce(or_, (each.state for each in places)),
        tuple(m for m in first.maskings if all(m in each.maskings for each in places)),
        max(each.removed_by for each in places),
        max(each.hashed_by for each in places),
        first.is_id,
        first.key_masked_by,
    )


def _is_a_version(text: str, place: Place) -> bool:
    key = "".join(place.path[-1:])
    return bool(_FOUR_PARTS.fullmatch(text) and _VERSION_KEY.search(key[-16:]))
