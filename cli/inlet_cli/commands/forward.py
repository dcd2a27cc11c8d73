"""`inlet forward`. Each command imports its work late, since pydantic and botocore are slow."""

from typing import Annotated

from typer import Argument, Option, Typer

from inlet.model.clock import Clock
from inlet_cli.commands.options import AsJson, ProjectFilter, since_ms, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import warn_if_unknown
from inlet_cli.targets.base import Forwardable, Target
from inlet_cli.terminal.output import counted, note, print_records, printable

app = Typer(help="Watch and steer the destinations that get your events.", no_args_is_help=True)

Name = Annotated[str, Argument(metavar="NAME", help="The destination's name in the project file.")]
Project = Annotated[str, Option(help="The project that it belongs to.")]
Skip = Annotated[
    bool, Option("--skip", help="Give up the events that are in its way, and count them.")
]


@app.command("list")
@with_target
def list_destinations(
    target: Target, project: ProjectFilter = None, as_json: AsJson = False
) -> None:
    """Show each destination's state, its counts, and how far behind it is."""
    from inlet_cli.features.forwarding.registry import standings

    place = _opened(target)
    warn_if_unknown(target, project)
    found, why_stopped = standings(place, project)
    empty = "No destinations. They go under `forward` in the project file."
    print_records((each._asdict() for each in found), as_json, empty)
    warn_if_stopped(why_stopped)


@app.command("test")
@with_target
def test(target: Target, name: Name, project: Project) -> None:
    """Send one event called inlet_test from this machine, and show the reply."""
    from inlet_cli.features.forwarding.registry import destination_called
    from inlet_cli.features.forwarding.trial import send_test_event
    from inlet_forward.formats.base import TAKEN, spelt

    place = _opened(target)
    trial = send_test_event(place, destination_called(place, project, name))
    if trial.status:
        for line in (spelt(trial.status), *trial.body.splitlines()):
            print(printable(line), flush=True)
    if trial.verdict != TAKEN:
        raise Failure(f"{name} did not take the event: {trial.verdict.why}.")
    note(f"{name} took the event inlet_test.")


@app.command()
@with_target
def resume(target: Target, name: Name, project: Project, skip: Skip = False) -> None:
    """Go on with a destination that is paused, from the first event that it did not take."""
    from inlet_cli.features.forwarding import registry

    place = _opened(target)
    destination = registry.destination_called(place, project, name)
    was = registry.resume(place, destination, skip)
    note(f"Resumed {name}." if was.is_paused else f"{name} was not paused, and tries again now.")
    refused = counted(len(was.refused_in_a_row), "event")
    if not skip and was.refused_in_a_row:
        note(f"It goes back to the {refused} that it last refused.")
    elif skip and was.has_refused_too_many:
        note(f"It gives up the {refused} that it refused.")
    elif skip and was.error and was.first_batch:
        note("If its next batch still fails, it gives up the first event that fails on its own.")
    elif skip:
        note("No event was given up, since none is in its way.")
    warn_if_stopped(place.why_stopped())


@app.command()
@with_target
def backfill(
    target: Target,
    name: Name,
    project: Project,
    since: Annotated[
        str, Option(help="What arrived since then: a span such as 7d, or a date or time in UTC.")
    ],
    again: Annotated[
        bool, Option("--again", help="Also the live events since it was added.")
    ] = False,
    skip: Skip = False,
) -> None:
    """Send a destination, from this machine, the events from before it and the imported ones."""
    from inlet_cli.features.forwarding.backfill import Backfilling
    from inlet_cli.features.forwarding.registry import destination_called

    def so_far() -> str:
        sent, skipped = backfilling.counts
        return f"Sent {counted(sent, 'event')} to {name}, and skipped {skipped:,}."

    place, start = _opened(target), since_ms(since) or 0
    backfilling = Backfilling(place, destination_called(place, project, name), Clock())
    if backfilling.start(since.strip(), start, again, skip):
        note("Going on with the backfill that had these options.")
    if why := target.erasable().wait_for_delivery(backfilling.until_ms):
        note(f"Warning: the last events from before {name} may be missed, because {why}.")
    try:
        for trouble in backfilling.run():
            note(so_far() + f" Waiting: {trouble}." * bool(trouble))
    finally:
        print(so_far(), flush=True)


def _opened(target: Target) -> Forwardable:
    if not target.exists():
        raise Failure(
            f"There is no {target.label}; run `inlet dev`, or give --data-dir or --stack."
        )
    return target.forwardable()


def warn_if_stopped(why_stopped: str | None) -> None:
    if why_stopped:
        note(f"Warning: nothing is being forwarded, because {why_stopped}.")
