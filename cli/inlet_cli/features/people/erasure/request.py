"""A request's record, and the receipt that it becomes. Neither holds an id."""

import secrets
from collections.abc import Callable
from operator import add
from typing import Literal, Self

from pydantic import BaseModel, Field, ValidationError

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet_cli.sql.ids import new_salt
from inlet_cli.targets.base import Erasable
from inlet_cli.terminal.output import note


class Counts(BaseModel):
    events: int = 0  # stored lines, so each copy of a repeat counts
    mended: int = 0  # others' `$identify` events
    rejected: int = 0
    coredumps: int = 0

    def combined(self, other: Self, how: Callable[[int, int], int] = add) -> Self:
        return type(self)(**{name: how(mine, getattr(other, name)) for name, mine in self})

    def __bool__(self) -> bool:
        return any(number for _, number in self)


class Marks(BaseModel):
    """What is theirs, as salted hashes. Once rows are gone, nothing else would say."""

    salt: str = Field(default_factory=new_salt)
    ids: set[str] = set()
    owned: set[str] = set()  # those of the ids that lead to this person, and to no other
    users: set[str] = set()  # the one whose claims are followed
    rotating: set[str] = set()
    crashes: set[str] = set()
    properties: dict[str, set[str]] = {}  # values, by the property's name
    traces: set[str] = set()  # those in which an event has one of the properties


def _now() -> str:
    return format_rfc3339(Clock().now_ms())


class Request(BaseModel):
    v: Literal[1] = 1
    id: str = Field(default_factory=lambda: secrets.token_hex(6), pattern=r"^\w+$")
    project: str
    requested_at: str = ""  # empty until it is first saved
    finished_at: str | None = None
    state: Literal["pending", "done", "abandoned"] = "pending"
    erased: Counts = Counts()
    under_way: Counts = Counts()  # what a pass set out to erase, in case it is interrupted
    days_past_retention: dict[str, int] = {}
    marks: Marks | None = None  # a receipt has none
    order: str | None = None  # for the tick, which makes the receipt when it has carried it out

    def save(self, store: Erasable) -> None:
        self.requested_at = self.requested_at or _now()
        store.save_request(f"{self.id}.json", self.model_dump_json().encode() + b"\n")

    def close(self, store: Erasable, state: Literal["done", "abandoned"]) -> None:
        self.state, self.finished_at, self.marks, self.order = state, _now(), None, None
        self.save(store)

    def summary(self) -> dict[str, object]:
        names = {"id", "project", "requested_at", "finished_at", "state"}
        return self.model_dump(include=names) | self.erased.model_dump()


def saved_requests(store: Erasable) -> list[Request]:
    """Oldest first."""
    found = []
    for name, data in store.requests().items():
        try:
            found.append(Request.model_validate_json(data))
        except ValidationError as error:
            note(f"Warning: the erasure {name} cannot be read: {error.errors()[0]['msg']}.")
    return sorted(found, key=lambda request: (request.requested_at, request.id))
