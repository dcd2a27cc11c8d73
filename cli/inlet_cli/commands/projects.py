"""`inlet projects`."""

from enum import StrEnum
from typing import Annotated, Any

import msgspec
from typer import Argument, Context, Option, Typer

from inlet.model.project import ADOPTURE_BODY_BYTES, MAX_BODY_BYTES
from inlet_cli.commands.options import AsJson, ProjectFilter, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import MAX_SETTING, Registry
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import print_records

app = Typer(help="Create, change, list and export projects.", no_args_is_help=True)
_ADOPTURE = "Only for Adopture"


class Ip(StrEnum):
    keep = "keep"
    truncate = "truncate"
    drop = "drop"


@app.command("create", help="Create a project.")
@app.command("update", help="Change a project. A stack follows within 30 seconds.")
@with_target
def save(
    target: Target,
    context: Context,
    name: Annotated[str, Argument(help="Also its project_id.")],
    rate_limit: Annotated[
        int | None, Option(min=1, max=MAX_SETTING, help="Requests a minute; 6000 at first.")
    ] = None,
    monthly_events: Annotated[
        int | None, Option(min=0, max=MAX_SETTING, help="A soft cap for each UTC month; 0 is none.")
    ] = None,
    blocked: Annotated[bool | None, Option(help="Answer its events with 429.")] = None,
    binary_properties: Annotated[
        bool | None,
        Option(
            help="Take raw bytes in binary events, as base64.", rich_help_panel="Only for Honch"
        ),
    ] = None,
    max_event_age: Annotated[
        int | None,
        Option(
            min=1,
            max=MAX_SETTING,
            metavar="HOURS",
            help="Reject older events; 72 at first.",
            rich_help_panel=_ADOPTURE,
        ),
    ] = None,
    ip: Annotated[
        Ip | None,
        Option(
            help="What to store of the caller's address. "
            "An address in an event's properties, such as client.address, needs a rule."
        ),
    ] = None,
    as_json: AsJson = False,
    max_body_bytes: Annotated[
        int | None,
        Option(
            min=ADOPTURE_BODY_BYTES,
            max=MAX_BODY_BYTES,
            help=f"The largest request; {ADOPTURE_BODY_BYTES} at first.",
            rich_help_panel=_ADOPTURE,
        ),
    ] = None,
) -> None:
    given: dict[str, Any] = {
        "rate_limit": rate_limit,
        "monthly_events": monthly_events,
        "blocked": blocked,
        "binary_properties": binary_properties,
        "max_event_age": max_event_age,
        "max_body_bytes": max_body_bytes,
        "ip": ip and ip.value,
    }
    settings = {setting: value for setting, value in given.items() if value is not None}
    if context.info_name == "create":
        target.create()
        project = Registry(target.keys_table).create_project(name, **settings)
    elif settings:
        project = Registry(target.keys_table).update_project(name, **settings)
    else:
        raise Failure("Give a setting to change; `inlet projects update --help` lists them.")
    print_records([msgspec.to_builtins(project)], as_json)


@app.command("list")
@with_target
def list_projects(target: Target, as_json: AsJson = False) -> None:
    """List projects and their settings."""
    projects = map(msgspec.to_builtins, Registry(target.keys_table).projects())
    print_records(projects, as_json, "No projects yet; `inlet projects create NAME` makes one.")


@app.command()
@with_target
def export(target: Target, project: ProjectFilter = None) -> None:
    """Print the project file for what is there: settings, rules and plans, but no key."""
    from inlet_cli.features.project_file.applying import exported  # pydantic is slow to import
    from inlet_cli.features.project_file.yaml_text import yaml_text

    print(yaml_text(exported(target, project)))
