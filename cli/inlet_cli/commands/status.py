"""`inlet status`."""

from typing import Annotated

from rich.console import Console
from rich.text import Text
from typer import Option

from inlet_cli.commands.options import ProjectFilter, Since, since_ms, with_target
from inlet_cli.features.projects.registry import warn_if_unknown
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import json_line, progress_console


@with_target
def status(
    target: Target,
    since: Since = "1h",
    project: ProjectFilter = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show what arrived, which requests were turned away, and what to do about them."""
    from inlet_cli.features.status.report import gather  # pydantic is slow to import
    from inlet_cli.features.status.screen import screen

    start = since_ms(since) or 0
    warn_if_unknown(target, project)
    with progress_console().status("Reading the log"):
        found = gather(target, start, project)
    if as_json:
        print(json_line(found.model_dump()))
        return
    console = Console(highlight=False, soft_wrap=True)
    for text, style in screen(found, target.deployed, target.flags, project):
        console.print(Text(text, style))
