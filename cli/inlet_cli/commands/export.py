"""`inlet export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from inlet_cli.commands.options import ProjectFilter, Since, since_ms, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import Registry
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import counted, note


@with_target
def export(
    target: Target,
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    since: Since = None,
    project: ProjectFilter = None,
) -> None:
    """Write the events as Parquet files, each event once."""
    from inlet_cli.features.events import export as exporting  # DuckDB is slow to import

    if str(folder) == "-":
        raise Failure("Parquet cannot go to standard output; name a folder.")
    start = since_ms(since)
    if project is not None:
        Registry(target.keys_table).project(project)
    events = exporting.export(target, folder, start, project)
    note(f"Wrote {counted(events, 'event')} to {folder}.")
