"""`inlet import` and `inlet imports`."""

import codecs
import sys
from collections.abc import Iterable
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from inlet.model.errors import clip
from inlet.model.stored import with_objects
from inlet.model.times import format_rfc3339
from inlet_cli.commands.options import AsJson, ProjectFilter, Yes, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import warn_if_unknown
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import ask, counted, json_line, note, print_records, printable
from inlet_cli.terminal.times import zone_named

if TYPE_CHECKING:
    from inlet_cli.features.imports.importing import Importing

app = Typer(help="List past imports, or undo one.", no_args_is_help=True)

# Written out, so that --help need not load the formats.
Format = StrEnum("Format", ["segment", "posthog", "mixpanel", "amplitude", "otlp", "csv", "inlet"])
DateOrder = StrEnum("DateOrder", ["dmy", "mdy", "ymd"])
_CSV = "For CSV"


def _column(meaning: str) -> object:
    return Option(metavar="NAME", help=f"The column that has {meaning}.", rich_help_panel=_CSV)


@with_target
def import_history(
    target: Target,
    paths: Annotated[
        list[str],
        Argument(
            metavar="PATH...", help="Files, folders, s3:// prefixes, or - for standard input."
        ),
    ],
    project: Annotated[str, Option(help="The project that the events go into.")],
    kind: Annotated[
        Format | None, Option("--format", help="If not given, each file's bytes say which.")
    ] = None,
    tz: Annotated[
        str | None,
        Option(metavar="ZONE", help="The zone of Mixpanel's and CSV's times, as in Europe/Paris."),
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="For text that is not Unicode, as in cp1251.")
    ] = None,
    event_column: Annotated[str | None, _column("the event's name")] = None,
    time_column: Annotated[str | None, _column("its time")] = None,
    id_column: Annotated[str | None, _column("the person's id. '' is none")] = None,
    date_order: Annotated[
        DateOrder | None,
        Option(help="How to read a date such as 03/04/2025.", rich_help_panel=_CSV),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show what would be stored.")] = False,
    yes: Yes = False,
    as_json: AsJson = False,
) -> None:
    """Store the history that a vendor has exported, each event under its own day."""
    # With protobuf and pydantic, these are slow to import.
    from inlet_cli.features.imports import report
    from inlet_cli.features.imports.formats.base import Options
    from inlet_cli.features.imports.importing import Importing

    options = Options(
        format=kind and kind.value,
        encoding=None if encoding is None else _encoding(encoding),
        tz=None if tz is None else _zone(tz),
        date_order=date_order and date_order.value,
        event_column=event_column,
        time_column=time_column,
        id_column=id_column,
    )
    with Importing(target, project, paths, options) as run:
        if _warn_of_erasures(target, run.record.project) and not dry_run:
            ask("Import all the same?", yes, "imports all the same")
        if run.is_resumed and not dry_run:
            note(f"Going on with the import {run.record.id}, of {run.record.started_at}.")
        run.prepare()
        kept = [] if dry_run else run.write()
        if dry_run:
            _show_examples(run, as_json)
        _say(report.outcome(run, dry_run), as_json)
        for line in (*report.cautions(run), *report.failures(run, kept)):
            note(line)
    if as_json:
        unsaved = {"id": None, "state": "dry run"} if dry_run else {}
        print(json_line(run.record.summary() | unsaved))
    if run.record.failed or run.faults:
        raise Exit(1)


@app.command("list")
@with_target
def list_imports(target: Target, project: ProjectFilter = None, as_json: AsJson = False) -> None:
    """List the imports, oldest first."""
    from inlet_cli.features.imports.record import saved_imports

    warn_if_unknown(target, project)
    found = (each for each in saved_imports(target.importable()) if project in (None, each.project))
    print_records((each.summary() for each in found), as_json, "No imports.")


@app.command()
@with_target
def undo(
    target: Target,
    import_id: Annotated[str, Argument(metavar="ID", help="As `inlet imports list` shows it.")],
    yes: Yes = False,
    as_json: AsJson = False,
) -> None:
    """Show what an import stored, ask, and then delete it."""
    from inlet_cli.features.imports import report
    from inlet_cli.features.imports.undoing import Undoing

    undoing = Undoing(target.importable(), import_id)
    _say(report.undo_preview(undoing), as_json)
    ask("Delete them?", yes, "deletes them")
    undoing.run()
    _say([f"The import {undoing.record.id} is undone."], as_json)
    if as_json:
        print(json_line(undoing.record.summary()))


def _say(lines: Iterable[str], as_json: bool) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr if as_json else sys.stdout, flush=True)


def _show_examples(run: "Importing", as_json: bool) -> None:
    rows = (
        with_objects(row)
        if as_json
        else {
            "time": format_rfc3339(row.timestamp),
            "event": row.event,
            "distinct_id": row.distinct_id,
            "properties": clip(row.properties, 80),
        }
        for row in run.examples
    )
    print_records(rows, as_json, "No record would become a row.")


def _warn_of_erasures(target: Target, project: str) -> bool:
    from inlet_cli.features.people.erasure.request import saved_requests

    requests = [each for each in saved_requests(target.erasable()) if each.project == project]
    if count := sum(not each.suppressed for each in requests):
        note(
            f"Warning: {project} has {counted(count, 'erasure')} whose ids were not suppressed. "
            "Those people may come back with this history. Erase them again afterwards."
        )
    elif requests:
        note(
            f"{project} has {counted(len(requests), 'erasure')}. Only ids that are suppressed now "
            "are kept out, and not older ones that this history links to them. "
            "docs/guides/moving.md says how to erase those."
        )
    return bool(count)


def _zone(name: str) -> str:
    try:
        return zone_named(name)
    except ValueError as error:
        raise Failure(f"--tz {error}.") from None


def _encoding(name: str) -> str:
    try:
        "".encode(name), "a".encode(name)  # a codec that is no encoding fails too
    except (LookupError, ValueError):
        raise Failure(f"--encoding takes a name such as cp1251 or cp932, not {name!r}.") from None
    return codecs.lookup(name).name
