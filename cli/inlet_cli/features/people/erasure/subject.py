"""Who is being erased: their ids, property values, traces and crashes."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial

from pydantic import BaseModel, Field

from inlet.model.jsontext import encode
from inlet.stores.items import hashed
from inlet_cli.sql.ids import is_bad, new_salt, salted

Property = tuple[str, str]  # a name and a value
_OPENING_BYTES = 32


class Marks(BaseModel):
    """The salted hashes that a request saves. They link the person's ids once rows are gone."""

    salt: str = Field(default_factory=new_salt)
    ids: set[str] = set()
    owned: set[str] = set()  # the ids that belong to this person, and to no other
    shared: set[str] = set()  # the ids that another user claimed too
    users: set[str] = set()  # the id that they signed in with, whose claims are followed
    rotating: set[str] = set()
    crashes: set[str] = set()
    properties: dict[str, set[str]] = {}  # values, by the property's name
    traces: set[str] = set()  # the traces in which an event has one of the properties


class Subject:
    """Says whether a plain value is the person's, by comparing its salted hash."""

    def __init__(self, project: str, marks: Marks) -> None:
        self.project = project
        self.marks = marks
        self._hash: Callable[[str], str] = lru_cache(200_000)(partial(salted, marks.salt))
        # These are not hashed, so they are never saved.
        self.ids: dict[str, None] = {}  # the ids that this run has met, in that order
        self.properties: list[Property] = []
        self.other_users: set[str] = set()  # users whom the person's events name as an earlier id
        self._needles: tuple[Needles, Needles] | None = None

    def needles(self) -> tuple["Needles", "Needles"]:
        """Two searches for the known ids and values: as JSON strings, and as bare text."""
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
        """A placeholder such as all zeros is not followed: strangers' events have it too."""
        return not self.has_trace(text) and not is_bad(text)

    def has_crash(self, crash_id: str) -> bool:
        return self.has_stream(hashed(crash_id))

    def has_stream(self, hashed_id: str) -> bool:
        """Like `has_crash`, for the hash of a crash id that the state table keeps."""
        return self._hash(hashed_id) in self.marks.crashes

    def add_ids(self, ids: Iterable[str]) -> None:
        for each in ids:
            if each not in self.ids:
                self.ids[each], self._needles = None, None
                self.marks.ids.add(self._hash(each))

    def add_person(self, ids: Sequence[str], is_user: bool) -> None:
        """The person's own id must come first."""
        self.add_ids(ids)
        self.marks.owned.update(map(self._hash, ids))
        if is_user:
            self.marks.users.add(self._hash(ids[0]))

    def add_shared(self, ids: Iterable[str]) -> None:
        self.marks.shared.update(map(self._hash, ids))

    def is_shared(self, text: str) -> bool:
        return self._hash(text) in self.marks.shared

    def spare(self, users: Iterable[str]) -> None:
        """Leave these ids out of the erasure, because they are other users."""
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


class Needles:
    """Looks for many byte strings at once, in a time that hardly grows with their number."""

    def __init__(self, needles: Iterable[bytes]) -> None:
        # Drop needles that start with another. Then only the one sorted before a text can start it.
        self._sorted: list[bytes] = []
        for each in sorted(needles):
            if not (self._sorted and each.startswith(self._sorted[-1])):
                self._sorted.append(each)
        self._longest = max(map(len, self._sorted), default=0)
        # This pattern finds likely starts: each byte is one that some needle has in that place.
        places = zip(*(each[:_OPENING_BYTES] for each in self._sorted), strict=False)
        opening = b"".join(b"[%s]" % re.escape(bytes(set(place))) for place in places)
        self._opening = re.compile(opening)

    def any_in(self, text: bytes) -> bool:
        start = 0
        while self._sorted and (found := self._opening.search(text, start)):
            rest = text[found.start() : found.start() + self._longest]
            if rest.startswith(self._sorted[bisect_right(self._sorted, rest) - 1]):
                return True
            start = found.start() + 1
        return False
