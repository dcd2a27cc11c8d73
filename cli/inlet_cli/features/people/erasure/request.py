"""An erasure's saved request, its counts, and the receipt that it becomes. No id is saved."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from operator import add
from typing import Literal, Self

from pydantic import BaseModel, Field, ValidationError

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet_cli.errors import Failure
from inlet_cli.features.people.erasure.subject import Marks, Property, Subject
from inlet_cli.targets.base import Erasable
from inlet_cli.terminal.output import note


class Counts(BaseModel):
    events: int = 0  # stored lines, so each copy of a repeat counts
    mended: int = 0  # other users' `$identify` events and aliases that lost the person's id
    rejected: int = 0
    coredumps: int = 0

    def combined(self, other: Self, how: Callable[[int, int], int] = add) -> Self:
        return type(self)(**{name: how(mine, getattr(other, name)) for name, mine in self})

    def __bool__(self) -> bool:
        return any(number for _, number in self)


@dataclass
class Tally:
    """What was found in some files. It holds plain ids, so only its `counts` are saved."""

    events: int = 0
    mended: int = 0
    rejected: int = 0
    # Details for the preview:
    by_property: int = 0  # events that only --property picked
    of_others: int = 0  # those of them that have someone else's id
    shared_items: int = 0  # rejected items that hold other people's data too
    clean: int = 0  # events to erase from the clean tables
    keeping: int = 0  # other users' events that stay, and still hold one of the ids
    items_keeping: int = 0  # rejected items that stay, and hold one in a field that is no id
    unreadable: int = 0  # unreadable lines and bodies that stay, and hold the text of one
    ids: set[str] = field(default_factory=set)
    claimed_by_others: set[str] = field(default_factory=set)
    # Linked ids, which the person's events point to and the request does not have yet:
    new_claims: set[str] = field(default_factory=set)
    new_rotating: set[str] = field(default_factory=set)
    new_crashes: set[str] = field(default_factory=set)
    # Sign-ins that SQL had not seen: by one of the ids, or by a user who claims an unowned one.
    new_users: set[str] = field(default_factory=set)
    new_owners: set[tuple[str, str]] = field(default_factory=set)  # an arrival, and the user
    earlier_ids: set[str] = field(default_factory=set)  # named by their events, but not claimed
    still_claimed: set[str] = field(default_factory=set)  # claimed by others' events that stay
    # Traces that --property found. Their events stay, uncounted, until the request has the trace.
    new_traces: set[str] = field(default_factory=set)
    by_trace: int = 0  # events that only their trace picked
    with_other_value: int = 0  # those of them in which the property is something else
    untraced: int = 0  # events with the property, whose trace id is a placeholder
    aliases: int = 0  # events that join one of the ids to another, which may be a user's

    def add(self, other: "Tally") -> None:
        for each in fields(self):
            mine, theirs = getattr(self, each.name), getattr(other, each.name)
            if isinstance(mine, set):
                mine.update(theirs)
            else:
                setattr(self, each.name, mine + theirs)

    @property
    def counts(self) -> Counts:
        return Counts(events=self.events, mended=self.mended, rejected=self.rejected)

    @property
    def leads_further(self) -> bool:
        links = self.new_claims or self.new_users or self.new_owners
        return bool(links or self.new_rotating or self.new_crashes)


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
    order: str | None = None  # the name of the tick's order; the tick then writes the receipt
    suppressed: bool = False  # whether all that it erases is kept out of later imports

    def save(self, store: Erasable) -> None:
        self.requested_at = self.requested_at or format_rfc3339(Clock().now_ms())
        store.save_request(f"{self.id}.json", self.model_dump_json().encode() + b"\n")

    def close(self, store: Erasable, state: Literal["done", "abandoned"]) -> None:
        self.state, self.marks, self.order = state, None, None
        self.finished_at = format_rfc3339(Clock().now_ms())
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


def request_for(
    store: Erasable, project: str, any_id: str | None, properties: Sequence[Property]
) -> tuple[Request, Subject]:
    """The pending request for exactly this person and these properties, or else a new one."""
    marks, others = Marks(), []
    for request in saved_requests(store):
        if request.project != project or request.marks is None:
            continue
        subject = Subject(project, request.marks)
        same_person = not request.marks.owned if any_id is None else subject.owns(any_id)
        if same_person and subject.has_just(properties):
            return request, subject
        if same_person and any_id is not None:
            others.append(request.id)
            # Start from its hashes: they may be all that still links the person's ids.
            marks = request.marks.model_copy(deep=True)
            if marks.properties:
                marks.properties, marks.crashes, marks.traces = {}, set(), set()
    for each in others:
        note(
            f"The erasure {each}, of this person with other --property options, stays pending. "
            f"Its own command finishes it, and `inlet people erasures --abandon {each}` drops it."
        )
    return Request(project=project, marks=marks), Subject(project, marks)


def abandon(store: Erasable, request_id: str) -> None:
    pending = (each for each in saved_requests(store) if each.state == "pending")
    if (request := next((each for each in pending if each.id == request_id), None)) is None:
        raise Failure("No pending erasure has that id; `inlet people erasures` lists them.")
    request.close(store, "abandoned")
