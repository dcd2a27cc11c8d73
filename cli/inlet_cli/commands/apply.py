"""`inlet apply`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from inlet_cli.commands.forward import warn_if_stopped
from inlet_cli.commands.options import with_target
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import note, printable

ProjectFile = Annotated[
    Path, Argument(help="The project file, such as inlet.yaml, or - for standard input.")
]


@with_target
def apply(
    target: Target,
    file: ProjectFile,
    dry_run: Annotated[bool, Option("--dry-run", help="Only print the changes.")] = False,
) -> None:
    """Make projects agree with a file: settings, rules, plans, questions and destinations."""
    # pydantic is slow to import.
    from inlet_cli.features.project_file.applying import carry_out, changes_for
    from inlet_cli.features.project_file.reading import read_project_file

    changes = changes_for(target, projects := read_project_file(file))
    for change in changes:
        if not dry_run:
            carry_out(target, change)
        for line in change.lines:
            print(printable(f"{change.project}: {line}"), flush=True)
    if not changes:
        note("Nothing to change.")
    elif dry_run:
        note("This was a dry run, so nothing was changed.")
    elif target.deployed:
        note("The stack follows within 30 seconds.")
    if any(wanted.destinations for wanted in projects.values()):
        warn_if_stopped(target.forwardable().why_stopped())
