"""Whose data a request is for, as questions about plain values."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial

from inlet.model.jsontext import encode
from inlet.stores.items import hashed
from inlet_cli.features.people.erasure.needles import Needles
from inlet_cli.features.people.erasure.request import Marks
from inlet_cli.sql.ids import is_bad, salted

Property = tuple[str, str]


class Subject:
    def __init__(self, project: str, marks: Marks) -> None:
        self.project = project
        self.marks = marks
        self._hash: Callable[[str], str] = lru_cache(200_000)(partial(salted, marks.salt))
        # These are in clear, so they are never saved.
        self.ids: dict[str, None] = {}  # those that this run has met, in that order
        self.properties: list[Property] = []
        self.other_users: set[str] = set()  # whom their events name as an earlier id
        self._needles: tuple[Needles, Needles] | None = None

    def needles(self) -> tuple[Needles, Needles]:
        """The ids and values that this run has in clear: as JSON strings, and as bare text."""
        if self._needles is None:
            texts = (*self.ids, *(text for _, text in self.properties))
            as_json = list(map(encode, texts))
            bare = (*map(str.encode, texts), *(each[1:-1] for each in as_json))
            self._needles = Needles(as_json), Needles(bare)
        return self._needles

    def has_id(self, text: str | None) -> bool:
        return text is not None and self._hash(text) in self.marks.ids

    def owns(self, text: str) -> bool:
        return self._hash(text) in self.marks.owned

    def has_user(self, text: str) -> bool:
        return self._hash(text) in self.marks.users

    def is_new_claim(self, text: str) -> bool:
        return not self.has_id(text) and text not in self.other_users

    def has_just(self, properties: Iterable[Property]) -> bool:
        saved = {(name, each) for name, values in self.marks.properties.items() for each in values}
        return saved == {(name, self._hash(text)) for name, text in properties}

    def has_rotating(self, text: str | None) -> bool:
        return text is not None and self._hash(text) in self.marks.rotating

    def has_property(self, name: str, text: str | None) -> bool:
        return text is not None and self._hash(text) in self.marks.properties.get(name, ())

    def has_trace(self, text: str | None) -> bool:
        return text is not None and self._hash(text) in self.marks.traces

    def is_new_trace(self, text: str) -> bool:
        """A placeholder, such as all zeros, is on strangers' events too, and so is no trace."""
        return not self.has_trace(text) and not is_bad(text)

    def has_crash(self, crash_id: str) -> bool:
        return self.has_stream(hashed(crash_id))

    def has_stream(self, hashed_id: str) -> bool:
        """A crash id as the state table has it."""
        return self._hash(hashed_id) in self.marks.crashes

    def add_ids(self, ids: Iterable[str]) -> None:
        for each in ids:
            if each not in self.ids:
                self.ids[each], self._needles = None, None
                self.marks.ids.add(self._hash(each))

    def add_person(self, ids: Sequence[str], is_user: bool) -> None:
        """Their own id comes first."""
        self.add_ids(ids)
        self.marks.owned.update(map(self._hash, ids))
        if is_user:
            self.marks.users.add(self._hash(ids[0]))

    def spare(self, users: Iterable[str]) -> None:
        for each in users:
            self._needles = None
            self.other_users.add(each)
            self.ids.pop(each, None)
            self.marks.ids.discard(self._hash(each))
            self.marks.owned.discard(self._hash(each))

    def forget_ids(self) -> None:
        self.ids, self.other_users, self._needles = {}, set(), None
        marks = self.marks
        for hashes in (marks.ids, marks.owned, marks.users, marks.rotating, marks.crashes):
            hashes.clear()

    def add_rotating(self, hashes: Iterable[str]) -> None:
        self.marks.rotating.update(map(self._hash, hashes))

    def add_traces(self, trace_ids: Iterable[str]) -> None:
        self.marks.traces.update(map(self._hash, trace_ids))

    def add_crashes(self, crash_ids: Iterable[str]) -> None:
        self.marks.crashes.update(self._hash(hashed(each)) for each in crash_ids)

    def add_properties(self, properties: Iterable[Property]) -> None:
        self._needles = None
        for name, text in properties:
            self.properties.append((name, text))
            self.marks.properties.setdefault(name, set()).add(self._hash(text))
