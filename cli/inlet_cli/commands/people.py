"""`inlet people`."""

import sys
from collections.abc import Iterable
from typing import Annotated

import msgspec
from typer import Argument, Option, Typer

from inlet_cli.commands.options import AsJson, ProjectFilter, Raw, Yes, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.people.lookup import People, check_id
from inlet_cli.features.projects.registry import Registry, warn_if_unknown
from inlet_cli.features.projects.rule_store import RuleStore, require_rules
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import ask, json_line, note, print_records, print_table, printable

app = Typer(help="Find a person, look them up, or erase them.", no_args_is_help=True)

Project = Annotated[str, Option(help="The project that they are in.")]
_ANY_ID = Argument(metavar="ID", help="Any id of the person.")


@app.command()
@with_target
def show(
    target: Target,
    any_id: Annotated[str, _ANY_ID],
    project: Project,
    as_json: AsJson = False,
    raw: Raw = False,
) -> None:
    """Print a person's ids and properties."""
    warn_if_unknown(target, project)
    with People(target.raw() if raw else target, project).billed() as people:
        person = people.find(any_id)
        people.note_shared_devices(person)
        properties = people.properties(person.person_id)
        if not person.is_user and properties == "{}" and not people.timeline([any_id], None).rows:
            raise Failure(f"No event in the project {project} has that id.")
    if as_json:
        found = {"project_id": project, "person_id": person.person_id, "ids": person.ids}
        print(json_line(found | {"properties": msgspec.Raw(properties)}))
        return
    kinds = ["user" if person.is_user else "has not signed in", *["claimed"] * len(person.ids[1:])]
    print_table(["id", "kind"], zip(person.ids, kinds, strict=True))
    if members := msgspec.json.decode(properties, type=dict[str, msgspec.Raw]):
        print()
        print_table(["property", "value"], ([n, bytes(v).decode()] for n, v in members.items()))


@app.command()
@with_target
def find(
    target: Target,
    properties: Annotated[
        list[str],
        Option(
            "--property",
            metavar="NAME=VALUE",
            help="One of the person's properties. If it is repeated, they must have them all.",
        ),
    ],
    project: Project,
    as_json: AsJson = False,
    raw: Raw = False,
) -> None:
    """List the people who have a property, whether or not a rule has hashed it."""
    pairs = [_property(each, of_one_person=False) for each in properties]
    warn_if_unknown(target, project)
    rules = RuleStore(target.keys_table, project)
    with People(target.raw() if raw else target, project).billed() as people:
        first, *others = (people.having(name, rules.as_stored(text)) for name, text in pairs)
    found = (
        {"project_id": project, "person_id": person_id, "properties": msgspec.Raw(members)}
        if as_json
        else {"person_id": person_id, "properties": members}
        for person_id, members in sorted(first.items())
        if all(person_id in each for each in others)
    )
    print_records(found, as_json, "Nobody has that. Names and values are compared exactly.")


@app.command()
@with_target
def erase(
    target: Target,
    project: Project,
    any_id: Annotated[str | None, _ANY_ID] = None,
    properties: Annotated[
        list[str] | None,
        Option(
            "--property",
            metavar="NAME=VALUE",
            help="Also the events in which this property has this text, and the rest of their "
            "traces. It can be repeated, and can stand in place of ID.",
        ),
    ] = None,
    yes: Yes = False,
    as_json: AsJson = False,
    suppress: Annotated[
        bool, Option("--suppress", help="Also drop every later event that has one of their ids.")
    ] = False,
) -> None:
    """Show what is stored of a person, ask, and then delete it for good."""
    # With protobuf and pydantic, these are slow to import.
    from inlet_cli.features.people.erasure import report
    from inlet_cli.features.people.erasure.erasing import Erasing

    def say(lines: Iterable[str]) -> None:
        for line in lines:
            print(printable(line), file=sys.stderr if as_json else sys.stdout, flush=True)

    pairs = list(map(_property, properties or ()))
    if any_id is not None:
        check_id(any_id)
    elif not pairs:
        raise Failure("Give the person's ID, or --property NAME=VALUE, or both.")
    if suppress:
        if any_id is None:
            raise Failure("--suppress needs the person's ID: it goes by ids, not by properties.")
        Registry(target.keys_table).project(project)
        require_rules(target)
    rules = RuleStore(target.keys_table, project)
    pairs = [(name, stored) for name, text in pairs for stored in rules.as_stored(text)]
    with People(target, project, over="both").billed() as people:
        erasing = Erasing(target, people, any_id, pairs, suppress)
        if not (found := erasing.resumed or erasing.plan.counts or erasing.plan.tally.clean):
            Registry(target.keys_table).project(project)  # a mistyped one is the likelier cause
        say(report.preview(erasing))
        if not found:
            note("Nothing stored is theirs. Ids are compared exactly, case included.")
        ask("Erase this? It cannot be undone.", yes, "erases")
        erasing.run()
    say(report.receipt(erasing.request))
    if as_json:
        print(json_line(erasing.request.summary()))


@app.command()
@with_target
def unsuppress(
    target: Target,
    any_id: Annotated[str, Argument(metavar="ID", help="One suppressed id.")],
    project: Project,
) -> None:
    """Store this id's events again. The person's other ids stay suppressed."""
    Registry(target.keys_table).project(project)
    if not RuleStore(target.keys_table, project).unsuppress(any_id):
        raise Failure(f"That id is not suppressed in {project}. Ids are compared exactly.")
    note("That id is no longer suppressed. Any other id of the person still is.")


@app.command()
@with_target
def erasures(
    target: Target,
    project: ProjectFilter = None,
    abandon: Annotated[
        str | None,
        Option(metavar="ID", help="Give up this pending request. What it has erased stays erased."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the requests to erase, oldest first. None names a person."""
    from inlet_cli.features.people.erasure import request

    warn_if_unknown(target, project)
    if abandon is not None:
        request.abandon(target.erasable(), abandon)
    saved = request.saved_requests(target.erasable())
    found = (each for each in saved if project in (None, each.project))
    print_records((each.summary() for each in found), as_json, "No erasures.")


def _property(given: str, of_one_person: bool = True) -> tuple[str, str]:
    name, equals, value = given.partition("=")
    if not name or not equals:
        raise Failure("--property takes NAME=VALUE, as in user.id=42.")
    if of_one_person:
        check_id(value)
    return name, value
