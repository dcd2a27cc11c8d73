"""The `inlet` command."""

import io
import sys
from typing import Annotated

import typer

from inlet_cli.commands import (
    analyses,
    apply,
    coredumps,
    dev,
    events,
    export,
    forward,
    imports,
    inspect,
    keys,
    people,
    projects,
    query,
    rejected,
    rules,
    smoke,
    status,
)
from inlet_cli.commands.help import ANSWER, DECIDE, DIAGNOSE, MOVE, READ, START, with_sections
from inlet_cli.errors import Failure
from inlet_cli.terminal.output import note

app = typer.Typer(
    help="Capture events in your own AWS account, or on this machine.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(rich_help_panel=START)(dev.dev)
app.command(rich_help_panel=START)(analyses.demo)
app.add_typer(projects.app, name="projects", rich_help_panel=START)
app.add_typer(keys.app, name="keys", rich_help_panel=START)

app.command(rich_help_panel=DECIDE)(apply.apply)
app.add_typer(rules.app, name="rules", rich_help_panel=DECIDE)
app.add_typer(rules.plan_app, name="plan", rich_help_panel=DECIDE)

app.command("import", rich_help_panel=MOVE)(imports.import_history)
app.add_typer(imports.app, name="imports", rich_help_panel=MOVE)
app.add_typer(forward.app, name="forward", rich_help_panel=MOVE)

app.command(rich_help_panel=ANSWER)(analyses.trend)
app.command(rich_help_panel=ANSWER)(analyses.funnel)
app.command(rich_help_panel=ANSWER)(analyses.retention)
app.command(rich_help_panel=ANSWER)(analyses.devices)
app.command(rich_help_panel=ANSWER)(analyses.trace)
app.command(rich_help_panel=ANSWER)(analyses.report)

app.command(rich_help_panel=READ)(events.events)
app.command(cls=query.SqlCommand, rich_help_panel=READ)(query.query)
app.command(rich_help_panel=READ)(inspect.inspect)
app.command(rich_help_panel=READ)(export.export)
app.add_typer(people.app, name="people", rich_help_panel=READ)
app.add_typer(coredumps.app, name="coredumps", rich_help_panel=READ)

app.command(rich_help_panel=DIAGNOSE)(status.status)
app.command(rich_help_panel=DIAGNOSE)(smoke.smoke)
app.add_typer(rejected.app, name="rejected", rich_help_panel=DIAGNOSE)
with_sections(app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"inlet {version('inlet-capture')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def run() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="inlet")
    except Exception as error:
        note("Error: " + " ".join(_sentence(error).split()))
        sys.exit(1)


def _sentence(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    # Ours and AWS's already read as sentences; others need their name.
    if isinstance(error, Failure) or type(error).__module__.startswith("botocore"):
        return str(error)
    return f"{type(error).__name__}: {error}"
