"""`inlet events`."""

from contextlib import suppress
from itertools import chain
from typing import Annotated

from typer import Option

from inlet.model.stored import Row, with_objects
from inlet_cli.commands.options import AsJson, ProjectFilter, Since, since_ms, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.events.reading import device_of, rounds
from inlet_cli.features.people.lookup import People
from inlet_cli.features.projects.registry import warn_if_unknown
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import json_line, note, printable


@with_target
def events(
    target: Target,
    project: ProjectFilter = None,
    since: Since = None,
    follow: Annotated[bool, Option("--follow", "-f", help="Keep printing new ones.")] = False,
    as_json: AsJson = False,
    limit: Annotated[
        int | None, Option(min=1, max=10**9, metavar="N", help="Only the newest N.")
    ] = None,
    event: Annotated[str | None, Option(metavar="NAME", help="Only events of this name.")] = None,
    device: Annotated[
        str | None,
        Option(metavar="ID", help="Only this $device_id, or distinct_id where there is none."),
    ] = None,
    person: Annotated[
        str | None,
        Option(metavar="ID", help="Only this person's, under any of their ids. Needs --project."),
    ] = None,
) -> None:
    """Print stored events, oldest first, with repeats dropped."""
    start = since_ms(since)
    ids = None if person is None else _ids_of(target, project, person)

    def wanted(row: Row) -> bool:
        if event not in (None, row.event) or (ids is not None and row.distinct_id not in ids):
            return False
        return device is None or device == (device_of(row) or row.distinct_id)

    found = rounds(target, project, start, wanted, limit, follow)
    warn_if_unknown(target, project)
    if seconds := target.buffer_seconds:
        note(f"Firehose's buffer keeps this up to about {seconds} seconds behind.")
    shown = 0
    with suppress(KeyboardInterrupt):
        for row in chain.from_iterable(found):
            print(json_line(with_objects(row)) if as_json else _summary(row), flush=follow)
            shown += 1
    if not shown and not follow:
        note("No events. If you sent some, `inlet status` and `inlet rejected list` may say why.")


def _ids_of(target: Target, project: str | None, any_id: str) -> set[str]:
    if project is None:
        raise Failure("--person needs --project, since each project has people of its own.")
    with People(target.raw(), project).billed() as people:
        people.note_shared_devices(person := people.find(any_id))
        return set(person.ids)


def _summary(row: Row) -> str:
    flags = f"[{','.join(row.flags)}]" if row.flags else None
    parts = (row.received_at, row.project_id, row.event, row.distinct_id or row.dataset, flags)
    return printable("  ".join([*filter(None, parts), row.properties]))
