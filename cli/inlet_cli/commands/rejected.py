"""`inlet rejected`."""

from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from rich.progress import track
from typer import Argument, Option, Typer

from inlet_cli.commands.options import AsJson, ProjectFilter, Since, since_ms, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.events.reading import RejectedReader
from inlet_cli.features.projects.registry import Registry, warn_if_unknown
from inlet_cli.features.rejected.reasons import by_reason
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import json_line, note, print_records, progress_console
from inlet_cli.terminal.text_files import STANDARD, writing

app = Typer(help="See what was rejected and why, and send it again.", no_args_is_help=True)


@app.command("list")
@with_target
def list_reasons(
    target: Target, project: ProjectFilter = None, since: Since = None, as_json: AsJson = False
) -> None:
    """Count rejected items by reason, with an example of each."""
    warn_if_unknown(target, project)
    ranked = by_reason(RejectedReader(target, project, since_ms(since)).new(), as_json)
    print_records(ranked, as_json, "Nothing was rejected.")


@app.command()
@with_target
def export(
    target: Target,
    project: ProjectFilter = None,
    since: Since = None,
    output: Annotated[Path | None, Option("--output", "-o", help="A file to write.")] = None,
    as_json: Annotated[bool, Option("--json", hidden=True)] = True,
) -> None:
    """Write rejected items as JSON lines. Fix each `request`, then replay the file."""
    output = output or STANDARD
    if output == STANDARD:
        warn_if_unknown(target, project)
    elif project is not None:
        Registry(target.keys_table).project(project)
    reader = RejectedReader(target, project, since_ms(since))
    count = 0
    with writing(output) as file:
        for item in reader.new():
            file.write(f"{json_line(item)}\n".encode())
            count += 1
    note(f"Exported {count:,} item(s).")


@app.command()
@with_target
def replay(
    target: Target,
    file: Annotated[
        Path | None,
        Argument(help="An edited export, or - for standard input. Without it: all, as kept."),
    ] = None,
    project: ProjectFilter = None,
    since: Since = None,
    url: Annotated[str | None, Option(help="Send here, not to the usual endpoint.")] = None,
    as_json: AsJson = False,
) -> None:
    """Send rejected items again, with the key in INLET_KEY. Doing it twice adds no event."""
    from inlet_cli.features.rejected.edited_export import read_edited
    from inlet_cli.features.rejected.replay import replay_key, replayable, send
    from inlet_cli.sending.client import connect

    if file and since:
        raise Failure("--since does not apply to a file; give it to `export` instead.")
    secret, owner = replay_key(target, project)
    found = read_edited(file) if file else list(RejectedReader(target, None, since_ms(since)).new())
    items = replayable(found, owner, asked_for=project)
    results: Counter[str] = Counter()
    if items:
        with (
            nullcontext(url) if url else target.gateway.endpoint() as endpoint,
            connect(endpoint) as client,
        ):
            for item in track(items, "Replaying", console=progress_console(), transient=True):
                complaint = send(client, item, secret)
                results["refused" if complaint else "accepted"] += 1
                if complaint:
                    note(f"{item.id}: {complaint}")
    print_records([{"accepted": results["accepted"], "refused": results["refused"]}], as_json)
    if results["refused"]:
        raise Failure(f"{results['refused']:,} item(s) were refused again, as they stand.")
