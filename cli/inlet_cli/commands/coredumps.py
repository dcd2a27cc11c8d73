"""`inlet coredumps`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

from inlet.stores.coredumps import PREFIX, escape
from inlet_cli.commands.options import AsJson, ProjectFilter, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import Registry, warn_if_unknown
from inlet_cli.targets.base import Coredump, Target
from inlet_cli.terminal.output import note, print_records
from inlet_cli.terminal.text_files import STANDARD, writing

app = Typer(help="List and download coredumps.", no_args_is_help=True)


@app.command("list")
@with_target
def list_coredumps(target: Target, project: ProjectFilter = None, as_json: AsJson = False) -> None:
    """List coredumps, oldest first."""
    warn_if_unknown(target, project)
    found = sorted(target.files.coredumps(PREFIX if project is None else f"{PREFIX}{project}/"))
    print_records(map(_described, found), as_json, "No coredumps.")


@app.command()
@with_target
def get(
    target: Target,
    crash_id: str,
    project: Annotated[str, Option(help="The project that it was sent to.")],
    output: Annotated[Path, Option("--output", "-o", help="The file to write.")],
    image_hash: Annotated[
        str,
        Option("--hash", help="Which image, if the crash id has several. The first, if not given."),
    ] = "",
    as_json: AsJson = False,
) -> None:
    """Write a coredump to a file."""
    images = sorted(target.files.coredumps(f"{PREFIX}{project}/{escape(crash_id)}/"))
    chosen = next((image for image in images if image.hash.startswith(image_hash)), None)
    if chosen is None:
        Registry(target.keys_table).project(project)  # a mistyped one is the likelier cause
        raise Failure(f"{project} has no such coredump; `inlet coredumps list` shows those it has.")
    if len(images) > 1 and not image_hash:
        note(f"This crash id has {len(images)} images. This is the first; --hash picks another.")
    if output == STANDARD and sys.stdout.isatty():
        raise Failure("A coredump is binary; give --output a file, or pipe it.")
    with writing(output) as file:
        file.write(target.files.read_coredump(chosen))
    if output != STANDARD:
        print_records([_described(chosen) | {"output": str(output)}], as_json)


def _described(coredump: Coredump) -> dict[str, Any]:
    names = ("project", "crash_id", "size", "received_at", "hash")
    return {name: getattr(coredump, name) for name in names}
