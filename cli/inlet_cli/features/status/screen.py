"""The status as one screen of text."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime

from inlet_cli.features.forwarding.registry import trouble
from inlet_cli.features.status.report import ProjectStatus, Status
from inlet_cli.features.status.turned_away import TurnedAway, by_kind
from inlet_cli.targets.base import CleanTables
from inlet_cli.terminal.output import printable
from inlet_cli.terminal.times import roughly
from inlet_forward.standing import Standing

_MAX_PROJECTS, _MAX_ROWS_A_KIND, _MAX_WIDTH = 6, 3, 100
_MOST_FILES, _MAX_RULES = 3, 12
_NONE_FOUND = "No request was turned away, in what could be read."

Line = tuple[str, str]  # the text, and its style


def screen(status: Status, deployed: bool, flags: str, only: str | None) -> Iterator[Line]:
    yield f"The last {_span(status.since, status.now)}, since {_clock(status.since)}", "bold"
    if deployed:
        yield from _health(status)
    if status.clean_tables:
        for text, style in clean_lines(CleanTables(**status.clean_tables)):
            yield from _wrapped(text, style)
    yield "", ""
    yield from _projects(status)
    yield "", ""
    yield from _by_rules(status)
    yield from _destinations([Standing(**each) for each in status.destinations], flags)
    yield from _turned_away(status, flags)
    if status.not_logged:
        yield from _wrapped(status.not_logged, "dim")
    if only is not None and (strangers := status.turned_away_with_no_project):
        text = f"{strangers:,} more had no known project, as with a wrong key. "
        yield from _wrapped(text + "Leave out --project to see them.", "yellow")
    for what, since in (("Events", status.events_since), ("Refusals", status.turned_away_since)):
        if since != status.since:
            text = f"{what} are counted only since {_clock(since)}: the scan of the log is bounded."
            yield from _wrapped(text, "yellow")
    for warning in status.warnings:
        yield from _wrapped(f"Warning: {warning}", "yellow")


def _health(status: Status) -> Iterator[Line]:
    lag = "not reported" if status.lag_seconds is None else f"{status.lag_seconds:,} s"
    if not status.alarms:
        alarms = "unknown" if status.alarms is None else "none firing"
        yield f"Alarms: {alarms}. Firehose's lag: {lag}.", ""
        return
    names = ", ".join(alarm["name"] for alarm in status.alarms)
    yield from _wrapped(f"Alarms firing: {names}. See docs/guides/runbook.md.", "bold red")
    yield f"Firehose's lag: {lag}.", ""


def _projects(status: Status) -> Iterator[Line]:
    if not status.projects:
        yield "No projects to show.", ""
        return
    ranked = sorted(status.projects, key=lambda p: (-p.turned_away, -p.rejected, -p.accepted))
    shown = ranked if len(ranked) <= _MAX_PROJECTS + 1 else ranked[:_MAX_PROJECTS]
    rows = [
        (
            each.project + (" (blocked)" if each.blocked else ""),
            *(f"{number:,}" for number in (each.accepted, each.rejected, each.turned_away)),
            _usage(each),
        )
        for each in shown
    ]
    header = ("Project", "Accepted", "Rejected", "Turned away", "This month")
    first, *rest = _aligned([header, *rows], right=(1, 2, 3))
    yield first, "dim"
    yield from ((row, "") for row in rest)
    if more := len(ranked) - len(shown):
        yield f"and {more:,} more projects; see --project or --json", "dim"


def _by_rules(status: Status) -> Iterator[Line]:
    rows = [
        (f"{count:,}", each.project, f"{verb} {cause}")
        for each in status.projects
        for verb, counts in (("dropped by", each.dropped), ("flagged as", each.flagged))
        for cause, count in counts.items()
    ]
    if rows:
        yield "Of the accepted events", "bold"
        yield from ((f"  {row}", "") for row in _aligned(rows[:_MAX_RULES], right=(0,)))
        if more := len(rows[_MAX_RULES:]):
            yield f"  and {more:,} more; see --project or --json", "dim"
        yield "", ""


def _destinations(found: list[Standing], flags: str) -> Iterator[Line]:
    if not found:
        return
    rows = [
        (d.name, d.project, d.state, f"{d.sent:,}", f"{d.skipped:,}", roughly(d.behind_seconds))
        for d in found
    ]
    header = ("Destination", "Project", "State", "Sent", "Skipped", "Behind")
    first, *rest = _aligned([header, *rows], right=(3, 4, 5))
    yield first, "dim"
    yield from ((row, "") for row in rest)
    for each in found:
        if text := trouble(each, flags):
            yield from _wrapped(text, "bold red" if each.state == "paused" else "yellow")
    yield "", ""


def _usage(project: ProjectStatus) -> str:
    if project.usage is None:
        return "unknown"
    if not project.quota:
        return f"{project.usage:,}, no quota"
    return f"{project.usage:,} of {project.quota:,} ({100 * project.usage // project.quota}%)"


def _turned_away(status: Status, flags: str) -> Iterator[Line]:
    if not status.turned_away:
        whole = status.turned_away_since == status.since and not status.warnings
        if not whole:
            yield _NONE_FOUND, ""
        elif status.not_logged:
            yield "The logs show no request that was turned away.", ""
        else:
            yield "No request was turned away.", "green"
    for cause, groups in by_kind(status.turned_away, flags):
        total = sum(each.count for each in groups)
        yield f"{cause.title}: {total:,} request{'s' * (total > 1)} turned away", "bold red"
        rows = [_cells(each, status.now) for each in groups[:_MAX_ROWS_A_KIND]]
        yield from ((f"  {row}", "") for row in _aligned(rows, right=(0,)))
        if more := len(groups[_MAX_ROWS_A_KIND:]):
            yield f"  and {more:,} more like these; see --json", "dim"
        if groups[0].detail:
            yield from _wrapped(f"The last fault: {groups[0].detail}", "", "  ")
        yield from _wrapped(cause.advice, "", "  ")
        if cause.command:
            yield printable(f"    {cause.command}"), "cyan"


def _cells(group: TurnedAway, now: str) -> tuple[str, ...]:
    return (
        f"{group.count:,} x",
        f"{group.status} {group.code or ''}",
        (group.path or "").removesuffix("/…"),
        group.project or "",
        f"key {group.key_id}" if group.key_id else "",
        f"{_span(group.last_seen, now)} ago",
    )


def _aligned(rows: Sequence[Sequence[str]], right: Sequence[int]) -> list[str]:
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
            if width
        ).rstrip()
        for row in cells
    ]


def _wrapped(text: str, style: str, indent: str = "") -> Iterator[Line]:
    width = max(20, min(shutil.get_terminal_size().columns, _MAX_WIDTH) - len(indent))
    lines = textwrap.wrap(printable(text), width, break_on_hyphens=False, break_long_words=False)
    return ((indent + line, style) for line in lines)


def _span(start: str, end: str) -> str:
    return roughly((datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds())


def _clock(moment: str) -> str:
    return f"{moment[:10]} {moment[11:19]} UTC"


def clean_lines(clean: CleanTables) -> Iterator[Line]:
    text = clean.behind if clean.loaded_until else "nothing is loaded"
    text += "" if clean.has_history else ", and history is still loading"
    waiting = f" Erasures under way: {clean.pending_erasures:,}." if clean.pending_erasures else ""
    yield f"Clean tables: {text}.{waiting}", ""
    if clean.why_stopped:
        yield f"No tick runs: {clean.why_stopped}.", "bold red"
    for problem in clean.problems:
        yield f"The tick has a problem: {problem}. See docs/guides/runbook.md.", "bold red"
    if files := len(clean.set_aside):
        yield (
            f"Set aside, and missing from them: {files:,} raw file{'s' * (files > 1)}.",
            "bold red",
        )
    for each in clean.set_aside[:_MOST_FILES]:
        yield f"{each['key']} ({each['reason']})", ""
    if files > _MOST_FILES:
        yield f"and {files - _MOST_FILES:,} more; see --json", "dim"
