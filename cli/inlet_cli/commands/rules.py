"""`inlet rules` and `inlet plan`."""

from collections.abc import Sequence
from typing import Annotated, Any

from msgspec.structs import astuple
from typer import Option, Typer

from inlet.model.rules import RuleSet
from inlet_cli.commands.apply import ProjectFile
from inlet_cli.commands.options import Since, since_ms, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.events.reading import EventReader
from inlet_cli.features.projects.registry import warn_if_unknown
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import json_line, note, print_table, printable

app = Typer(help="See what rules would do, before they do it.", no_args_is_help=True)
plan_app = Typer(help="Start a tracking plan from your data.", no_args_is_help=True)

Project = Annotated[str, Option(help="The project whose events to read.")]
_MOST_ROWS = 30


@app.command("test")
@with_target
def try_file(
    target: Target,
    file: ProjectFile,
    project: Project,
    since: Since = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Run a project file's rules and plan over stored events. It changes nothing."""
    # pydantic is slow to import.
    from inlet_cli.features.project_file.reading import read_project_file
    from inlet_cli.features.projects.rule_store import RuleStore
    from inlet_cli.features.rules.trial import try_rules

    start, projects = since_ms(since), read_project_file(file)
    if (wanted := projects.get(project)) is None:
        raise Failure(f"The file has no project {project}; it has {', '.join(projects) or 'none'}.")
    warn_if_unknown(target, project)
    # As `apply` would, it keeps what the file leaves out.
    present = RuleStore(target.keys_table, project).read() if len(wanted.parts) < 2 else RuleSet()
    trial = try_rules(EventReader(target, project, start).new(), wanted.over(present))
    if as_json:
        print(json_line(trial))
        return
    if not trial.events:
        note(_no_events(project, since))
        return
    print(f"Of {trial.events:,} stored event(s), {trial.dropped:,} would be dropped.\n")
    for result in trial.rules:
        dropping = f", and drops {result.dropped:,}" * bool(result.dropped)
        print(printable(f"{result.rule}: acts on {result.events:,} event(s){dropping}"))
        for each in result.examples:
            print(printable(f"  {each.uuid}  {each.event}  {', '.join(each.fields)}".rstrip()))
    _print_counts("Events that break the plan", "problem", trial.violations)
    _print_counts(
        "Cards, emails and secrets that would still be stored", "kind", trial.still_stored
    )


@plan_app.command()
@with_target
def suggest(target: Target, project: Project, since: Since = None) -> None:
    """Print a project file with a plan that the stored events pass."""
    from inlet_cli.features.project_file.yaml_text import yaml_text
    from inlet_cli.features.rules.suggestion import suggest

    warn_if_unknown(target, project)
    plan, notes = suggest(EventReader(target, project, since_ms(since)).new())
    if not plan["events"]:
        exempt = "Spans, logs and names that start with $ need no plan."
        raise Failure(f"{_no_events(project, since)} {exempt}")
    for each in notes:
        print(printable(f"# {each}"))
    print(yaml_text({"projects": {project: {"plan": plan}}}))


def _no_events(project: str, since: str | None) -> str:
    return f"The project {project} has no events to go by{' in that time' * bool(since)}."


def _print_counts(title: str, what: str, counts: Sequence[Any]) -> None:
    print(f"\n{title}:{' none' * (not counts)}")
    if counts:
        print_table(
            ["event", "field", what, "events", "example"], map(astuple, counts[:_MOST_ROWS])
        )
    if more := len(counts[_MOST_ROWS:]):
        print(f"and {more:,} more; see --json")
