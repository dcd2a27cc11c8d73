"""The options that commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from inlet.model.clock import Clock
from inlet.model.times import MIN_MS, date_or_time_ms, format_rfc3339
from inlet_cli.errors import Failure
from inlet_cli.local.folder import DEFAULT_DATA_DIR as DEFAULT_DATA_DIR
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import note
from inlet_cli.terminal.times import span_ms

_WHERE = "Where the data is"

AsJson = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
Yes = Annotated[bool, Option("--yes", help="Do not ask.")]
ProjectFilter = Annotated[str | None, Option("--project", help="Only this project.")]
Since = Annotated[
    str | None,
    Option(
        help="Only what arrived since then: 90s, 15m, 1h, 7d, 2w, or a date or time, "
        "which is in UTC unless it has an offset such as +09:00."
    ),
]
Raw = Annotated[
    bool,
    Option("--raw", help="On a stack with clean tables, read the raw files, which are fresher."),
]
StackName = Annotated[str | None, Option(help="A deployed stack.", rich_help_panel=_WHERE)]
Profile = Annotated[str | None, Option(help="The AWS profile.", rich_help_panel=_WHERE)]
Region = Annotated[str | None, Option(help="The AWS region.", rich_help_panel=_WHERE)]
DataDir = Annotated[
    Path | None,
    Option(help=f"Local mode's folder; {DEFAULT_DATA_DIR} if not given.", rich_help_panel=_WHERE),
]


def open_target(
    *,
    stack: StackName = None,
    profile: Profile = None,
    region: Region = None,
    data_dir: DataDir = None,
) -> Target:
    # Imported late: boto3 takes a third of a second, and local commands do not need it.
    target: Target
    if stack is None:
        if profile or region:
            raise Failure("--profile and --region need --stack NAME.")
        from inlet_cli.targets.folder.target import LocalTarget

        target = LocalTarget(data_dir or DEFAULT_DATA_DIR)
    elif data_dir:
        raise Failure("Give --stack or --data-dir, not both.")
    else:
        from inlet_cli.targets.aws.target import StackTarget

        target = StackTarget(stack, profile, region)
    note(f"Using {target.label}.")
    return target


def with_target(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter with `open_target`'s options."""
    own = list(inspect.signature(command).parameters.values())[1:]
    shared = inspect.signature(open_target).parameters

    @wraps(command)
    def opened(**arguments: Any) -> None:
        command(open_target(**{name: arguments.pop(name) for name in shared}), **arguments)

    signature = inspect.Signature([*own, *shared.values()])
    opened.__signature__ = signature  # type: ignore[attr-defined]
    opened.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    return opened


def since_ms(text: str | None) -> int | None:
    if text is None:
        return None
    text = text.strip()
    now = Clock().now_ms()
    try:
        if (span := span_ms(text)) is not None:
            return max(MIN_MS, now - span)
    except ValueError as error:
        raise Failure(f"--since {error}.") from None
    if (moment := date_or_time_ms(text)) is not None:
        if moment > now:
            note(
                f"Warning: --since {text} is in the future: it is now {format_rfc3339(now)}. "
                "A time is in UTC unless it has an offset, such as +09:00."
            )
        return moment
    raise Failure(
        f"--since takes a span like 15m, 1h or 7d, or a date like 2026-01-31, not {text!r}."
    )
