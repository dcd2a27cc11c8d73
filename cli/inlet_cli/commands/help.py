"""Plain `--help`, in the sections that `rich_help_panel` names. Typer's boxes cut flags short."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from typer import Typer
from typer.core import TyperCommand, TyperGroup

START, READ, DIAGNOSE = "Set up", "Read your data", "Find out what went wrong"
DECIDE, MOVE = "Decide what is stored", "Move in from a vendor"
ANSWER = "Get answers without SQL"
TASKS = START, DECIDE, MOVE, ANSWER, READ, DIAGNOSE


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = ((each, each.get_help_record(ctx)) for each in self.get_params(ctx))
        _write(formatter, ((each, f"{each.param_type_name.title()}s", r) for each, r in records))


class Group(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands = self.commands.items()
        rows = ((each, "Commands", (name, each.get_short_help_str(200))) for name, each in commands)
        _write(formatter, rows, order=TASKS)


def with_sections(app: Typer) -> None:
    app.info.cls = Group
    for command in app.registered_commands:
        if command.cls is TyperCommand:
            command.cls = Command
    for group in app.registered_groups:
        assert group.typer_instance
        with_sections(group.typer_instance)


def _write(
    formatter: Any,
    rows: Iterable[tuple[object, str, tuple[str, str] | None]],
    order: Iterable[str] = ("Arguments", "Options"),
) -> None:
    sections = defaultdict[str, list[tuple[str, str]]](list, {title: [] for title in order})
    for owner, usual, row in rows:
        if row:
            sections[getattr(owner, "rich_help_panel", None) or usual].append(row)
    for title, listed in sections.items():
        if listed:
            with formatter.section(title):
                formatter.write_dl(listed)
