"""Looking a person up, on either engine."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NamedTuple, Self

import msgspec

from inlet.model.errors import clip
from inlet.model.stored import Row
from inlet.model.times import date_or_time_ms, format_rfc3339
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.sql.ids import is_bad, new_salt, salted
from inlet_cli.sql.tables import Lookup, Over
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import json_line, note, note_cost

TIMELINE_ROWS = 100  # their_timeline.sql asks for one more
_HASHES_A_QUERY = 3_000  # Athena takes 256 KiB of SQL, and a query may list them twice
_MOST_NOTED = 10
_AFTER_ANY_PLACE = "9"
_ONLY_OVER: dict[str, Over] = {
    "their_files": "raw",
    "their_leads": "clean",
    "their_traces": "clean",
}


class Person(NamedTuple):
    person_id: str
    ids: list[str]  # their own comes first
    is_user: bool


class Timeline(NamedTuple):
    rows: list[tuple[int, Row]]  # newest first, each with the time that it is ordered by
    before: str | None  # where the next page starts


def check_id(text: str) -> None:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise Failure("The id is not UTF-8, so no event can hold it.") from None
    if is_bad(text):
        raise Failure(
            f"{clip(text)!r} is what a faulty client sends for everyone, so it is not one person."
        )


class People:
    """Of one project, or with an empty name, of them all."""

    def __init__(self, target: Target, project: str, over: Over = "quickest") -> None:
        self._target, self._over = with_parts(target), over
        self.project = project
        self.scanned_bytes = 0
        self.behind: str | None = None  # if the clean tables have answered

    @contextmanager
    def billed(self) -> Iterator[Self]:
        """For a command, which says what Athena scans."""
        is_clean = self._over == "quickest" and self._target.keeps_clean_tables
        if self._target.deployed and not is_clean:
            note(
                "Identities come from all of history, so Athena scans every day, and bills for it."
            )
        try:
            yield self
        finally:
            note_cost(self.behind, self.scanned_bytes or None)

    def find(self, any_id: str) -> Person:
        """An id that no sign-in names is a person of its own."""
        check_id(any_id)
        owners = self.owners([any_id])
        person_id = owners.get(any_id, any_id)
        return Person(person_id, [person_id, *sorted(owners.keys() - {person_id})], bool(owners))

    def owners(self, ids: Collection[str]) -> dict[str, str]:
        """The user of each id that has one, and of those users' other ids."""
        return {row[0]: row[1] for row in self._ask("their_ids", ids)}

    def shared_ids(self, person: Person) -> set[str]:
        """Those that they claimed, and that another user claimed too."""
        rows = self._ask("their_shared_ids", [person.person_id] if person.is_user else [])
        return {row[0] for row in rows}

    def having(self, name: str, values: Collection[str]) -> dict[str, str]:
        """The properties of each person who has one of these as the value of that one."""
        return {row[0]: row[1] for row in self._ask("their_matches", values, name=name)}

    def with_value(self, values: Collection[str]) -> list[Sequence[Any]]:
        """Each person and property that has one of these, in lower case, with that value."""
        return self._ask("their_values", values)

    def projects_with(self, ids: Collection[str]) -> list[tuple[Any, ...]]:
        """Each project that has one of these, with that id, and whether it has sent events."""
        everywhere = People(self._target, "", self._over)
        found = list(map(tuple, everywhere._ask("their_projects", ids)))
        self.scanned_bytes += everywhere.scanned_bytes
        return found

    def crashes(self, crash_ids: Collection[str], since: int | None) -> list[Sequence[Any]]:
        """The project, uuid, arrival and properties of their `$crash` events."""
        return self._ask("their_crashes", crash_ids, since)

    def note_shared_devices(self, person: Person) -> None:
        """Say which of the ids that they claimed may hold someone else's events."""
        shared, owned = self.shared_ids(person), set(person.ids)
        for ids, meaning in (
            (shared & owned, "count as this person's, and some may be the other's"),
            (shared - owned, "count as the other's, and some may be this person's"),
        ):
            if ids:
                named = ", ".join(json_line(clip(each)) for each in sorted(ids)[:_MOST_NOTED])
                more = f" and {len(ids) - _MOST_NOTED:,} more" * (len(ids) > _MOST_NOTED)
                note(
                    f"Warning: another user claimed {named}{more} too, as on a shared device. "
                    f"The anonymous events there all {meaning}."
                )

    def properties(self, person_id: str) -> str:
        """A JSON object, as text."""
        return next((row[0] for row in self._ask("their_properties", [person_id])), "{}")

    def devices(self, ids: Collection[str], since: int | None) -> list[Sequence[Any]]:
        """Those with one of these ids, or whose person has. The last seen comes first."""
        found = {
            row[0]: [*row[:4], *map(_rfc3339, row[4:6]), row[6]]
            for row in self._ask("their_devices", ids, since)
        }
        return sorted(found.values(), key=lambda row: (row[5], row[0]), reverse=True)

    def timeline(self, ids: Collection[str], since: int | None, before: str = "") -> Timeline:
        found = self._ask("their_timeline", ids, since, before=before or _AFTER_ANY_PLACE)
        page = sorted(found, key=lambda row: row[0], reverse=True)[:TIMELINE_ROWS]
        rows = [(_time_in(place), _with_no_nulls(Row(*row))) for place, *row in page]
        return Timeline(rows, page[-1][0] if len(found) > len(page) else None)

    def by_hash(
        self, name: str, salt: str, hashes: Iterable[str], since: int | None = None, /, **given: str
    ) -> list[Sequence[Any]]:
        listed, rows, over = sorted(hashes), [], _ONLY_OVER.get(name, self._over)
        for start in range(0, len(listed), _HASHES_A_QUERY):
            some = listed[start : start + _HASHES_A_QUERY]
            lookup = Lookup(name, self.project, salt, some, given, over)
            answer = self._target.sql.look_up(lookup, since)
            self.scanned_bytes += answer.scanned_bytes or 0
            self.behind = answer.behind
            rows += answer.rows
        return rows

    def _ask(
        self, name: str, ids: Collection[str], since: int | None = None, /, **given: str
    ) -> list[Sequence[Any]]:
        salt = new_salt()
        return self.by_hash(name, salt, {salted(salt, each) for each in ids}, since, **given)


def _rfc3339(moment: datetime | str | None) -> str:
    """Athena gives a time as text."""
    milliseconds = date_or_time_ms(str(moment or ""))
    return "" if milliseconds is None else format_rfc3339(milliseconds)


def _time_in(place: str) -> int:
    """placed.sql opens it with a 1, and 15 digits of milliseconds."""
    return int(place[1:16])


def _with_no_nulls(row: Row) -> Row:
    """SQL reads a line that has lost a key."""
    texts = {
        name: getattr(row, name) or "" for name in ("source", "event", "properties", "context")
    }
    return msgspec.structs.replace(
        row, **texts, timestamp=row.timestamp or 0, flags=tuple(row.flags or ())
    )
