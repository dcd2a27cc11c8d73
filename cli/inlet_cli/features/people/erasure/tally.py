"""What reading some files has found."""

from dataclasses import dataclass, field, fields

from inlet_cli.features.people.erasure.request import Counts


@dataclass
class Tally:
    events: int = 0
    mended: int = 0
    rejected: int = 0
    # For the preview.
    by_property: int = 0  # events that only --property picked
    of_others: int = 0  # those of them that have someone else's id
    shared_items: int = 0
    clean: int = 0  # events to erase from the clean tables
    keeping: int = 0  # others' events that go on holding one of the ids
    items_keeping: int = 0
    unreadable: int = 0  # lines and bodies that hold one's text, and are left
    ids: set[str] = field(default_factory=set)
    claimed_by_others: set[str] = field(default_factory=set)
    # What their events lead to, and the request does not have yet.
    new_claims: set[str] = field(default_factory=set)
    new_rotating: set[str] = field(default_factory=set)
    new_crashes: set[str] = field(default_factory=set)
    # Sign-ins that the tables had not seen: by one of the ids, and claiming one that had no user.
    new_users: set[str] = field(default_factory=set)
    new_owners: set[tuple[str, str]] = field(default_factory=set)  # an arrival, and the user
    earlier_ids: set[str] = field(default_factory=set)  # that their events name, and do not claim
    still_claimed: set[str] = field(default_factory=set)  # by others' calls, which stay
    # For --property's traces. A new trace's events stay, uncounted, until the request has it.
    new_traces: set[str] = field(default_factory=set)
    by_trace: int = 0  # events that only their trace picked
    with_other_value: int = 0  # those of them in which the property is something else
    untraced: int = 0  # events with the property, whose trace id is a placeholder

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
