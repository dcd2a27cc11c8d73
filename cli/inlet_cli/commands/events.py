"""`inlet events`."""

import time
from contextlib import suppress
from typing import Annotated

from typer import Option

from inlet.model.stored import Row
from inlet_cli.options import AsJson, ProjectFilter, Since, since_ms, with_target
from inlet_cli.output import json_line, note, printable
from inlet_cli.reading import EventReader, with_objects
from inlet_cli.registry import warn_if_unknown
from inlet_cli.targets.base import Target


@with_target
def events(
    target: Target,
    project: ProjectFilter = None,
    since: Since = None,
    follow: Annotated[bool, Option("--follow", "-f", help="Keep printing new ones.")] = False,
    as_json: AsJson = False,
) -> None:
    """Print stored events, oldest first, with repeats dropped."""
    reader = EventReader(target, project, since_ms(since))
    warn_if_unknown(target, project)
    if target.buffer_seconds:
        note(f"Firehose's buffer keeps this up to about {target.buffer_seconds} seconds behind.")
    shown = 0
    with suppress(KeyboardInterrupt):
        while True:
            for row in reader.new():
                print(json_line(with_objects(row)) if as_json else _summary(row), flush=follow)
                shown += 1
            if not follow:
                break
            time.sleep(target.poll_seconds)
    if not shown and not follow:
        note("No events. If you sent some, `inlet rejected list` may say why.")


def _summary(row: Row) -> str:
    flags = f"[{','.join(row.flags)}]" if row.flags else None
    parts = (row.received_at, row.project_id, row.event, row.distinct_id or row.dataset, flags)
    return printable("  ".join([*filter(None, parts), row.properties]))
