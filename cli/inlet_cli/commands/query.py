"""`inlet query`."""

from typing import Annotated, Any

from typer import Argument, Option

from inlet_cli.commands.help import Command
from inlet_cli.commands.options import AsJson, ProjectFilter, Raw, Since, since_ms, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import warn_if_unknown
from inlet_cli.sql.day_filter import filters_on_dt
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import json_line, note, print_csv, print_table
from inlet_cli.terminal.text_files import STANDARD, read_text


class SqlCommand(Command):
    """SQL that opens with a comment would be taken for an option, unless a space comes first."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = {name for parameter in self.params for name in parameter.opts}

        def is_sql(word: str) -> bool:
            commented = word.startswith("--") and len(word.split()) > 1
            return commented and word.partition("=")[0] not in options

        return super().parse_args(ctx, [f" {word}" if is_sql(word) else word for word in args])


@with_target
def query(
    target: Target,
    sql: Annotated[
        str,
        Argument(
            help="A SELECT over events, person_events, person_ids, people, devices, clean_events "
            "or person_facts; or - for standard input."
        ),
    ],
    since: Since = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
    bom: Annotated[
        bool, Option("--bom", help="Open the CSV with the byte-order mark that Excel needs.")
    ] = False,
    raw: Raw = False,
    project: ProjectFilter = None,
) -> None:
    """Run SQL over the events, with repeats dropped: DuckDB locally, Athena on a stack."""
    if as_json and as_csv:
        raise Failure("Give --json or --csv, not both.")
    if bom and not as_csv:
        raise Failure("--bom needs --csv.")
    sql = read_text(STANDARD) if sql == "-" else sql.lstrip("\ufeff")
    if not sql.strip("; \t\r\n"):
        raise Failure("The query is empty.")
    start = since_ms(since)
    warn_if_unknown(target, project)
    if start is None and filters_on_dt(sql, target.sql.dialect):
        note(
            "A filter on dt does not reduce what is read, because repeats are dropped first, "
            "across all days. Give --since to read fewer days."
        )
    columns, rows = (target.raw() if raw else target).sql.query(sql, start, project)
    if as_json:
        names = _distinct(columns)
        for row in rows:
            print(json_line(dict(zip(names, row, strict=True))))
    elif as_csv:
        print_csv(columns, rows, bom)
    else:
        print_table(columns, rows)


def _distinct(columns: list[str]) -> list[str]:
    """SQL lets two columns share a name; an object would keep only one."""
    names: list[str] = []
    for name in columns:
        while name in names:
            name += "_"
        names.append(name)
    return names
