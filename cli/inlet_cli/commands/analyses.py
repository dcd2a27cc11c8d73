"""`inlet trend`, `funnel`, `retention`, `devices`, `trace`, `report` and `demo`."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from inlet_cli.commands.options import AsJson, Raw, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import Registry, warn_if_unknown
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import counted, json_line, note, note_cost, print_csv, printable

Asked = dict[str, Any]

Project = Annotated[str | None, Option(help="The project. It is needed if there are several.")]
By = Annotated[
    str | None,
    Option(
        metavar="NAME", help="Group by a property, person.NAME, source, dataset or geo_country."
    ),
]


def _answer(
    target: Target,
    asked: Asked,
    project: Project = None,
    since: Annotated[
        str, Option(help="The start, by when events happened: a span such as 7d, or a date.")
    ] = "30d",
    until: Annotated[str | None, Option(help="The end, which is not included.")] = None,
    tz: Annotated[str, Option(metavar="ZONE", help="The zone of days and dates.")] = "UTC",
    where: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="Also with !=, > or <. Give it again for more."),
    ] = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
    as_sql: Annotated[bool, Option("--sql", help="Print the query, and do not run it.")] = False,
    raw: Raw = False,
) -> None:
    # pydantic and sqlglot are slow to import.
    from inlet_cli.features.analyses import screen
    from inlet_cli.features.analyses.answering import Answering
    from inlet_cli.features.analyses.questions import question_from

    if as_json + as_csv + as_sql > 1:
        raise Failure("Give only one of --json, --csv and --sql.")
    common = {"since": since, "until": until, "tz": tz, "where": where or []}
    question = question_from(asked | common, dashes="--")
    answering = Answering(target.raw() if raw else target, _one_project(target, project), question)
    if as_sql:
        print("\n".join(map(printable, answering.sql().split("\n"))))
        return
    try:
        result = answering.result()
    finally:
        note_cost(answering.work.behind, answering.work.scanned_bytes if target.deployed else None)
    if as_json:
        for row in result.rows:
            print(json_line(row))
    elif as_csv:
        print_csv(result.columns, result.cells())
    elif result.rows:
        screen.show(question, result)
    for line in result.notes or ["Nothing in this range matches."] * (not result.rows):
        note(line)


def _answered(command: Callable[..., Asked]) -> Callable[..., None]:
    """A command gives its own part of a question. This adds the options that all of them have."""
    own = inspect.signature(command).parameters
    first, _, *common = inspect.signature(_answer).parameters.values()

    @wraps(command)
    def answer(target: Target, **arguments: Any) -> None:
        _answer(target, command(**{name: arguments.pop(name) for name in own}), **arguments)

    answer.__signature__ = inspect.Signature([first, *own.values(), *common])  # type: ignore[attr-defined]
    return with_target(answer)


@_answered
def trend(
    events: Annotated[
        list[str] | None, Argument(metavar="[EVENT]...", help="With none, all events together.")
    ] = None,
    per: Annotated[str, Option(help="hour, day, week, month, or total for a ranking.")] = "day",
    measure: Annotated[
        str, Option(help="count, people, or sum:, avg:, p50:, p95: or p99: and a property.")
    ] = "count",
    by: By = None,
) -> Asked:
    """Count events or people, or add up a property, over time."""
    return {"trend": events or [], "per": per, "measure": measure, "by": by}


@_answered
def funnel(
    steps: Annotated[list[str], Argument(metavar="EVENT...", help="Two to ten, in order.")],
    window: Annotated[str, Option(help="How long after the first the last may come.")] = "7d",
    by: By = None,
    stopped_at: Annotated[
        int | None, Option(metavar="STEP", help="List the people who went no further than this.")
    ] = None,
) -> Asked:
    """Count the people who take each of some steps."""
    return {"funnel": steps, "window": window, "by": by, "stopped_at": stopped_at}


@_answered
def retention(
    start: Annotated[str, Argument(help="The event that puts a person in a cohort.")],
    back: Annotated[
        str | None, Argument(metavar="[RETURN]", help="What counts as coming back; else any event.")
    ] = None,
    per: Annotated[str, Option(help="day, week or month.")] = "week",
    periods: Annotated[int, Option(help="How many to follow a cohort for, after its own.")] = 8,
    by: By = None,
) -> Asked:
    """Count the people who come back."""
    events = [start] if back is None else [start, back]
    return {"retention": events, "per": per, "periods": periods, "by": by}


@_answered
def devices(
    silent: Annotated[
        str | None, Option(help="Only those not heard from for this long, such as 24h.")
    ] = None,
    by: Annotated[
        str | None, Option(metavar="NAME", help="Count them by firmware, model or any property.")
    ] = None,
    crashes: Annotated[bool, Option("--crashes", help="List their crashes.")] = False,
) -> Asked:
    """List Honch's devices, or compare their firmware versions."""
    return {"devices": "crashes" if crashes else "all", "silent": silent, "by": by}


@_answered
def trace(
    trace_id: Annotated[
        str, Argument(metavar="[ID]", help="With none, the slowest traces are listed.")
    ] = "slowest",
) -> Asked:
    """Show a trace as a waterfall."""
    return {"trace": trace_id}


@with_target
def report(
    target: Target,
    output: Annotated[Path, Option("--output", "-o", help="The file to write.")] = Path(
        "report.html"
    ),
    project: Project = None,
    raw: Raw = False,
) -> None:
    """Write a project's dashboard as one file, to send to a colleague."""
    from inlet_cli.features.analyses.report import Report

    if output.is_dir() or not os.access(output.parent, os.W_OK):  # before any query is billed
        raise Failure(f"Cannot write {output}: it is a folder, or its folder cannot be written to.")
    made = Report(target.raw() if raw else target, _one_project(target, project))
    output.write_text(made.html(), encoding="utf-8", errors="replace")
    note_cost(made.behind, made.scanned_bytes if target.deployed else None)
    for warning in made.warnings:
        note(f"Warning: {warning}")
    note(f"Wrote {output}.")
    if made.failures:
        raise Failure(" ".join(made.failures))


@with_target
def demo(
    target: Target, project: Annotated[str, Option(help="The project to make and fill.")] = "demo"
) -> None:
    """Fill a project with 60 days of a made-up shop, service and fleet."""
    from inlet_cli.features.demo.filling import fill

    record, flags = fill(target, project), target.flags
    url = None if target.deployed else target.gateway.live_url()
    page = f"{url}/_inlet/?view=answers&answer_project={project}" if url else None
    print(
        f"Added {counted(record.imported, 'made-up event')} to the project {project}.\n"
        f"See its dashboard: {page or f'inlet inspect{flags}, and then the tab Answers'}\n"
        f"Or ask here: inlet devices --by firmware --project {project}{flags}\n"
        f"To take the events out: inlet imports undo {record.id}{flags}"
    )


def _one_project(target: Target, name: str | None) -> str:
    if name is not None:
        warn_if_unknown(target, name)
        return name
    names = [each.name for each in Registry(target.keys_table).projects()]
    if len(names) != 1:
        raise Failure(f"Give --project. The projects are: {', '.join(names) or 'none yet'}.")
    return names[0]
