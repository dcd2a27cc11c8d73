"""Telling the events that a pending erasure may remove or mend, from the hashes that it saves."""

from collections.abc import Iterator
from functools import lru_cache

from pydantic import BaseModel, ValidationError

from inlet.model.members import text_of
from inlet.model.salted import salted
from inlet.protocols.people_events import ANONYMOUS_ID
from inlet.protocols.personal_data import TRACE_ID
from inlet_clean.layout import REQUESTS
from inlet_forward.events import Event
from inlet_forward.store import Store


class _Marks(BaseModel):
    salt: str
    ids: set[str] = set()
    rotating: set[str] = set()
    traces: set[str] = set()
    properties: dict[str, set[str]] = {}


class _Request(BaseModel):
    project: str
    marks: _Marks | None = None  # only a pending one has them


class Pending:
    """One project's pending erasures, at one moment. It errs towards holding an event back."""

    def __init__(self, marks: dict[str, _Marks]) -> None:
        self.marks = marks  # by their request's key and ETag, so that a change gives another
        self._properties = {name for each in marks.values() for name in each.properties}
        self._is_marked = lru_cache(20_000)(self._has_mark)

    def holds(self, event: Event) -> bool:
        return bool(self.marks) and any(
            self._is_marked(field, text) for field, text in self._values(event) if text is not None
        )

    def _values(self, event: Event) -> Iterator[tuple[str | None, str | None]]:
        """Each with the name of its property, or with None if it is an id of any kind."""
        declared, properties = event.declared, event.properties
        yield None, event.row.distinct_id
        for name in (ANONYMOUS_ID, TRACE_ID, *declared.aliases.values()):
            yield None, text_of(properties.get(name))
        for name in (TRACE_ID, *declared.id_copies, *declared.rotating_hashes):
            yield None, text_of(event.context.get(name))
        for name in self._properties:
            yield name, text_of(properties.get(name))

    def _has_mark(self, name: str | None, text: str) -> bool:
        for marks in self.marks.values():
            digest, ids = salted(marks.salt, text), (marks.ids, marks.rotating, marks.traces)
            if any(digest in each for each in ([marks.properties.get(name, ())] if name else ids)):
                return True
        return False


class Erasures:
    """Receipts are kept for ever, so this reads each request again only when it changes."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._known: dict[str, tuple[str, _Request | None]] = {}

    def pending(self, project: str) -> Pending:
        known = self._known  # which threads replace, and never change
        found = self._store.read_changed(REQUESTS, {key: etag for key, (etag, _) in known.items()})
        known = {
            key: (new[1], _parsed(new[0])) if new else known[key] for key, new in found.items()
        }
        self._known = known
        return Pending(
            {
                f"{key} {etag}": request.marks
                for key, (etag, request) in known.items()
                if request and request.marks and request.project == project
            }
        )


def _parsed(data: bytes) -> _Request | None:
    try:
        return _Request.model_validate_json(data)
    except ValidationError:  # `inlet people erasures` warns of it, and no command can finish it
        return None
