"""A person's page."""

import re
import shlex
import threading
from collections.abc import Callable
from typing import Annotated, Any

from cachetools import LRUCache
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.features.events.reading import device_of
from inlet_cli.features.people.lookup import People, Timeline
from inlet_cli.inspector.asked import TimeBound, as_json
from inlet_cli.inspector.views.details import event_details, excerpt
from inlet_cli.inspector.views.feed import summary
from inlet_cli.inspector.views.finding import Finding
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import printable

_MAX_SHOWN = 200  # of ids, and of devices
_could_be_a_project = re.compile(r"[\w.-]{1,64}").fullmatch
_NOBODY: dict[str, Any] = {
    **dict.fromkeys(("person_id", "erase", "before")),
    **{name: [] for name in ("items", "ids", "devices")},
    **{"is_user": False, "id_count": 0, "device_count": 0, "properties": excerpt("{}")},
}


class _Asked(TimeBound):
    project: str
    id: str
    before: Annotated[str, Field(max_length=200, pattern=r"^[ -~]*$")] = ""


class PersonApi:
    def __init__(
        self, target: Target, clock: Clock, projects: Callable[[], list[str]] = list
    ) -> None:
        self._projects = projects
        self._target = with_parts(target)
        self._clock = clock
        # Kept so that an older page of events is not billed for all of history again.
        self._ids: LRUCache[tuple[str, str, str], list[str]] = LRUCache(maxsize=16)
        self._lock = threading.Lock()

    def page(self, request: Request) -> Response:
        """With `before`, only that part of the timeline."""
        asked = _Asked.of(request)
        if not _could_be_a_project(asked.project):
            known = ", ".join(self._projects()) or "none yet"
            raise HTTPException(400, f"No project has such a name. The projects are: {known}.")
        people = People(self._target, asked.project)
        try:
            if self._target.deployed and not asked.hours:
                raise Failure("On a stack, a timeline needs a time bound.")
            read = self._older if asked.before else self._whole
            found = read(people, asked, asked.since(self._clock))
        except Failure as failure:
            return as_json({"error": str(failure)})
        return as_json(found | {"scanned_bytes": people.scanned_bytes, "behind": people.behind})

    def _whole(self, people: People, asked: _Asked, since: int | None) -> dict[str, Any]:
        key = self._key(asked)
        person, found_by = people.find(asked.id), None
        timeline = people.timeline(person.ids, since)
        if not (person.is_user or timeline.rows):
            finding = Finding(self._target, people, asked.id)
            if not finding.has_sent_events:  # which would be before the time bound
                if (meant := finding.meant()) is None:
                    return _NOBODY | {"not_found": finding.not_found(self._projects())}
                person, found_by = people.find(meant[0]), meant[1]
                timeline = people.timeline(person.ids, since)
        with self._lock:
            self._ids[key] = person.ids
        # A device that they have used may be someone else's by now.
        used = filter(None, (device_of(row) for _, row in timeline.rows))
        devices = people.devices({*person.ids, *used}, since)
        theirs = person.person_id if found_by else asked.id
        argument = ("-- " if theirs.startswith("-") else "") + shlex.quote(theirs)
        where = f"--project {shlex.quote(asked.project)}{self._target.flags}"
        erase = f"inlet people erase {where} {argument}"
        return _events(timeline) | {
            "person_id": person.person_id,
            "found_by": found_by,
            "is_user": person.is_user,
            "ids": person.ids[:_MAX_SHOWN],
            "id_count": len(person.ids),
            "properties": excerpt(people.properties(person.person_id)),
            "devices": devices[:_MAX_SHOWN],
            "device_count": len(devices),
            # A control character would act when it is pasted.
            "erase": erase if erase == printable(erase) else None,
        }

    def _older(self, people: People, asked: _Asked, since: int | None) -> dict[str, Any]:
        key = self._key(asked)
        with self._lock:
            ids = self._ids.get(key)
        return _events(people.timeline(ids or people.find(asked.id).ids, since, asked.before))

    def _key(self, asked: _Asked) -> tuple[str, str, str]:
        """An erasure can take a link between two ids away."""
        return self._target.files.erasure_stamp(), asked.project, asked.id


def _events(timeline: Timeline) -> dict[str, Any]:
    items = [
        summary(row) | {"id": row.uuid, "at_ms": at_ms, "details": event_details(row)}
        for at_ms, row in timeline.rows
    ]
    return {"items": items, "before": timeline.before}
