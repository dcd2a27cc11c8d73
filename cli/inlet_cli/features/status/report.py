"""Gathering the status. A part that cannot be read is named, and is never shown as healthy."""

import sqlite3
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from botocore.exceptions import BotoCoreError, ClientError
from pydantic import BaseModel

from inlet.model.clock import Clock
from inlet.model.lease import month_of
from inlet.model.project import Project
from inlet.model.times import date_or_time_ms, format_rfc3339
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.features.forwarding.registry import place_of, standings
from inlet_cli.features.projects.registry import Registry
from inlet_cli.features.projects.rule_store import why_ignored
from inlet_cli.features.status.turned_away import TurnedAway, grouped
from inlet_cli.targets.base import Target
from inlet_cli.targets.parallel import ahead
from inlet_cli.targets.request_log import Logged, LogScan
from inlet_forward.standing import Standing

Part = TypeVar("Part")


class ProjectStatus(BaseModel):
    project: str
    accepted: int = 0
    rejected: int = 0
    turned_away: int = 0
    usage: int | None = None  # events this month
    quota: int | None = None
    blocked: bool = False
    # Both are of the accepted events.
    dropped: dict[str, int] = {}  # by rule
    flagged: dict[str, int] = {}  # by the plan's flag


class Status(BaseModel):
    target: str
    since: str
    now: str
    projects: list[ProjectStatus]
    turned_away: list[TurnedAway]
    turned_away_with_no_project: int  # which --project leaves out of the list
    # Later than `since` where a scan met its bound.
    events_since: str
    turned_away_since: str
    alarms: list[dict[str, str]] | None
    lag_seconds: int | None
    clean_tables: dict[str, Any] | None = None
    destinations: list[dict[str, Any]] = []
    not_logged: str | None = None  # what no log may show, however well it was read
    warnings: list[str]


class Parts:
    """Reads the parts that a report can do without."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def read(self, what: str, read: Callable[[], Part]) -> Part | None:
        try:
            return read()
        except (Failure, BotoCoreError, ClientError, sqlite3.Error) as error:
            self.warnings.append(f"Cannot read {what}: {error}")
            return None

    def projects(self, target: Target) -> dict[str, Project]:
        found = self.read("the projects", lambda: Registry(target.keys_table).projects())
        return {project.name: project for project in found or ()}

    def destinations(self, target: Target, only: str | None) -> list[Standing]:
        if (place := place_of(target)) is None:
            return []
        # With forwarding off, a reader who may not open the bucket misses nothing that runs.
        reader = Parts() if target.deployed and place.why_stopped() else self
        found, why_stopped = reader.read("the destinations", lambda: standings(place, only)) or (
            [],
            "",
        )
        if why_stopped:
            self.warnings.append(f"Nothing is being forwarded, because {why_stopped}.")
        return found

    def with_rules(self, target: Target, only: str | None) -> list[str]:
        """The projects that have rules. After a rollback those do nothing, which it warns of."""
        found = self.read("the projects", lambda: Registry(target.keys_table).with_rules())
        names = [name for name in found or () if only in (None, name)]
        if names and not with_parts(target).health.obeys_rules():
            self.warnings.append(
                f"The rules of {', '.join(names)} are ignored: {why_ignored(target)}"
            )
        return names


def gather(target: Target, since: int, only: str | None) -> Status:
    now, parts, health = Clock().now_ms(), Parts(), with_parts(target).health
    month = month_of(now // 1_000)
    with ThreadPoolExecutor(5) as pool:
        scanning = pool.submit(health.refusals, since), pool.submit(health.arrivals, since, only)
        alarms = pool.submit(parts.read, "the alarms", health.alarms)
        lag = pool.submit(parts.read, "Firehose's lag", health.lag_seconds)
        clean = pool.submit(parts.read, "the clean tables' state", health.clean_tables)
        projects = {name: p for name, p in parts.projects(target).items() if only in (None, name)}
        counted = ahead(lambda name: (name, health.usage(name, month)), projects)
        usage = parts.read("the month's usage", lambda: dict(counted)) or {}
        parts.with_rules(target, only)
        destinations = parts.destinations(target, only)
        refusals, arrivals = (scan.result() for scan in scanning)

    refused = [line for line in refusals.requests if only in (None, line.project)]
    lines = {
        name: ProjectStatus(
            project=name, usage=usage.get(name), quota=p.monthly_events or None, blocked=p.blocked
        )
        for name, p in projects.items()
    }
    _count(lines, [a for a in arrivals.requests if only in (None, a.project)], refused, month)
    firing, tables = alarms.result(), clean.result()
    return Status(
        target=target.label,
        since=format_rfc3339(since),
        now=format_rfc3339(now),
        projects=sorted(lines.values(), key=lambda line: line.project),
        turned_away=grouped(refused, projects, target.flags),
        turned_away_with_no_project=sum(line.project is None for line in refusals.requests),
        events_since=covered_since(arrivals, since),
        turned_away_since=covered_since(refusals, since),
        alarms=None if firing is None else [alarm._asdict() for alarm in firing],
        lag_seconds=lag.result(),
        clean_tables=tables._asdict() if tables else None,
        destinations=[each._asdict() for each in destinations],
        not_logged=health.not_logged,
        warnings=list(dict.fromkeys([*refusals.warnings, *arrivals.warnings, *parts.warnings])),
    )


def covered_since(scan: LogScan, since: int) -> str:
    return format_rfc3339(max(since, scan.cut_at_ms or since))


def by_rules(arrivals: list[Logged]) -> dict[str, tuple[dict[str, int], dict[str, int]]]:
    """For each project, the events that each rule dropped and that got each flag, most first."""
    counts: dict[str, tuple[Counter[str], Counter[str]]] = {}
    for each in arrivals:
        if each.project and (each.dropped or each.flagged):
            dropped, flagged = counts.setdefault(each.project, (Counter(), Counter()))
            dropped.update(each.dropped)
            flagged.update(each.flagged)
    return {n: (dict(d.most_common()), dict(f.most_common())) for n, (d, f) in counts.items()}


def _count(
    lines: dict[str, ProjectStatus], arrivals: list[Logged], refused: list[Logged], month: str
) -> None:
    month_start = date_or_time_ms(f"{month}-01") or 0
    for name in {each.project for each in (*arrivals, *refused) if each.project} - set(lines):
        lines[name] = ProjectStatus(project=name)
    accepted, rejected, this_month = Counter[str](), Counter[str](), Counter[str]()
    for each in arrivals:
        name, events = each.project or "", int(sum(each.accepted))
        accepted[name] += events
        rejected[name] += int(sum(each.rejected))
        this_month[name] += events if each.at_ms >= month_start else 0
    for name, (dropped, flagged) in by_rules(arrivals).items():
        lines[name].dropped, lines[name].flagged = dropped, flagged
    turned_away = Counter(each.project for each in refused)
    for name, line in lines.items():
        line.accepted, line.rejected = accepted[name], rejected[name]
        line.turned_away = turned_away[name]
        if line.usage is not None:
            # An instance reports its events with its next lease, so the counter runs behind.
            line.usage = max(line.usage, this_month[name])
