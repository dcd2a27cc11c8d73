"""What protocols hand to the pipeline."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from msgspec import UNSET, Struct

from inlet.model.errors import Problem

REPAIRED = ("repaired",)


class NestedName(str):
    """A dotted name that stands for a member of a nested map, which was sent under these keys."""

    __slots__ = ("keys",)
    keys: tuple[str, ...]


class Event(Struct, gc=False):
    """One valid event, in no protocol's terms.

    Neighbours with one position are the rows of one record: all are stored, or none is.
    """

    position: int
    name: str | None  # None names the event after its dataset
    distinct_id: str | None
    timestamp: int
    nanos: int
    properties: str
    context: str = "{}"
    flags: tuple[str, ...] = ()
    sample_rate: float = 1
    # Set where the event itself proves a resend: its uuid then comes from this alone.
    identity: str | None = None
    dataset: str | None = None  # None is the request's own, if it has one
    names: Iterable[str] = ()  # the properties' keys, where any may be a `NestedName`


class Rejection(Struct, gc=False):
    """One event, or one record with all its rows, that was turned down."""

    position: int
    problem: Problem
    size: int = 0  # the bytes that it takes from the limit on a request's rows


class Dropped(Struct, gc=False):
    """In place of an event that the project chose not to store. It counts as accepted."""

    position: int


class Location(NamedTuple):
    """Where an event is in a request's body, for an error to name."""

    event: str  # empty if it is the whole body
    properties: str = "properties"


class Outcome(Struct):
    """What became of a request's events. `accepted` counts rows; `rejections`, records."""

    accepted: int
    rejections: list[Rejection]


class Resend(Struct, omit_defaults=True):
    """A request that would send rejected data again. It has one of the bodies, and no key."""

    path: str
    headers: dict[str, str]
    body: Any = UNSET
    body_text: str | None = None
    body_base64: str | None = None

    def lasting(self) -> "Resend":
        """Without what a client changes on each try, so that its retries are one rejected item."""
        return self
