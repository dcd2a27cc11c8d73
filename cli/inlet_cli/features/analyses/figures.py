"""Each answer as a figure, for the page and for the report."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from inlet_cli.features.analyses import words
from inlet_cli.features.analyses.fleet import SHORT_NAMES
from inlet_cli.features.analyses.line_chart import line_chart
from inlet_cli.features.analyses.markup import Content, Node, el
from inlet_cli.features.analyses.questions import Asking, Devices, Funnel, Retention, Trace, Trend
from inlet_cli.features.analyses.traces import SLOWEST
from inlet_cli.features.analyses.work import MAX_LISTED, OTHER, Result, Row
from inlet_cli.terminal.output import counted

_DEEPEST = 12


def is_a_list(question: Asking) -> bool:
    """Whether its rows are people, devices or events, and not totals."""
    is_each_device = isinstance(question, Devices) and not question.by
    return is_each_device or isinstance(question, Trace) or bool(getattr(question, "stopped_at", 0))


def figure(question: Asking, result: Result) -> Node:
    rows, notes = result.rows, result.notes
    drawn: Content = el("p.nothing", "Nothing in this range matches.")
    if is_a_list(question) and len(rows) > MAX_LISTED:
        notes = [*notes, f"The first {MAX_LISTED:,} of {len(rows):,}. The CSV has them all."]
        rows = rows[:MAX_LISTED]
    if not rows:
        pass
    elif isinstance(question, Trend):
        drawn = _ranking(question, rows) if question.per == "total" else _lines(question, result)
    elif isinstance(question, Funnel):
        drawn = _stopped(question, rows) if question.stopped_at else _funnels(question, rows)
    elif isinstance(question, Retention):
        drawn = [_cohorts(question, each) for each in _split(rows, "group").values()]
    elif isinstance(question, Devices):
        drawn = _groups(question, rows) if question.by else _fleet(question, rows)
    elif isinstance(question, Trace):
        drawn = _slowest(question, rows) if question.trace == SLOWEST else _waterfall(rows)
    return el("div.figure", drawn, (el("p.remark", each) for each in notes))


def _split(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    parts = defaultdict(list)
    for row in rows:
        parts[tuple(map(row.get, keys))].append(row)
    return parts


def _ask(text: Content, question: Asking, **changes: Any) -> Node:
    return el("a", text, to={"question": question.model_copy(update=changes).as_written()})


def _bar(share: float, kind: str = "", start: float = 0) -> Node:
    style = f"margin-left: {100 * start:.2f}%; width: {100 * share:.2f}%"
    return el(
        "span.track", el("i" + f".{kind}" * bool(kind), style=style) if share or start else None
    )


def _table(name: str, columns: Sequence[str], rows: Iterable[Sequence[Content]]) -> Node:
    """A column whose name starts with a space is set to the right."""
    kinds = [".number" * each.startswith(" ") for each in columns]
    head = el(
        "tr", (el(f"th{kind}", each.strip()) for kind, each in zip(kinds, columns, strict=True))
    )
    body = (el("tr", (el(f"td{k}", c) for k, c in zip(kinds, row, strict=False))) for row in rows)
    table = el("table", el("thead", head), el("tbody", body))
    return el(f"div.grid.{name.lower()}", table, tabindex=0, role="group", aria_label=name)


def _series(question: Trend, row: Row) -> str:
    names = [row["event"]] * (len(question.trend) > 1 or not question.by)
    return " · ".join(map(words.label, names + [row["group"]] * bool(question.by)))


def _lines(question: Trend, result: Result) -> Content:
    buckets = list(dict.fromkeys(row["bucket"] for row in result.rows))
    each = len(result.rows) // len(buckets)
    lines = [
        (_series(question, row), [point["value"] for point in result.rows[place::each]])
        for place, row in enumerate(result.rows[:each])
    ]
    partial = {n for n, bucket in enumerate(buckets) if bucket in result.partial}
    times = [words.moment(bucket, question.per) for bucket in buckets]
    remark = f"A dashed line leads to a {question.per} that the range has only part of."
    remark = remark.replace("a hour", "an hour")
    return line_chart(times, lines, partial), el("p.remark", remark) if partial else None


def _ranking(question: Trend, rows: list[Row]) -> Node:
    most = max(abs(row["value"] or 0) for row in rows) or 1
    cells = (
        (_series(question, r), _bar(abs(r["value"] or 0) / most), words.number(r["value"]))
        for r in rows
    )
    return _table("Ranking", ("Name", "Size", " Value"), cells)


def _funnels(question: Funnel, rows: list[Row]) -> Iterator[Node]:
    for (group,), steps in _split(rows, "group").items():
        losses = [one["people"] - other["people"] for one, other in pairwise(steps)]
        chosen = ("null" if group is None else group) if question.by else None
        items = []
        for row, lost in zip(steps, [*losses, 0], strict=True):
            median = row["median_seconds"]
            took = None if median is None else f"Took {words.duration(1_000 * median)} (median)"
            said = f"{lost:,} stopped here ({words.percent(lost / (row['people'] or 1))})"
            stopped = _ask(said, question, stopped_at=row["step"], group=chosen) if lost else None
            is_worst = lost and lost == max(losses)
            totals = el("span", el("b", f"{row['people']:,}"), f" {words.percent(row['rate'])}")
            items.append(
                el(
                    "li",
                    el("div", el("b", f"{row['step']}. {words.label(row['event'])}"), totals),
                    _bar(row["rate"] or 0),
                    el(
                        "div.remark",
                        el("span", took),
                        el("span.worst" if is_worst else "span", stopped),
                    ),
                )
            )
        yield el(
            "div", el("h3", words.label(group)) if question.by else None, el("ol.steps", items)
        )


def _stopped(question: Funnel, rows: list[Row]) -> Content:
    event = words.label(question.funnel[(question.stopped_at or 1) - 1])
    whose = f", in the group {words.label(question.group)}" if question.group is not None else ""
    cells = ((_person(row["person_id"]), words.moment(row["last_at"])) for row in rows)
    back = _ask("The whole funnel", question, stopped_at=None, group=None)
    title = el("p.lead", el("b", f"Who went no further than {event}{whose}"), back)
    return title, _table("People", ("Person", "Last took that step"), cells)


def _person(person_id: str | None) -> Content:
    return el("a", words.label(person_id), to={"person": person_id}) if person_id else None


def _cohorts(question: Retention, rows: list[Row]) -> Content:
    def cell(row: Row) -> Node:
        kind = "span.heat" + ".partial" * row["under_way"]
        said = f"{row['people']:,} came back" + ", so far" * row["under_way"]
        return el(kind, words.percent(row["rate"]), style=f"--share: {row['rate']:.3f}", title=said)

    cohorts = _split(rows, "cohort").values()
    later = [f" {question.per.title()} {n}" for n in range(1, max(map(len, cohorts)))]
    cells = (
        [words.moment(c[0]["cohort"], question.per), f"{c[0]['people']:,}", *map(cell, c[1:])]
        for c in cohorts
    )
    is_open = any(row["under_way"] and row["period"] for row in rows)
    return (
        el("h3", words.label(rows[0]["group"])) if question.by else None,
        _table("Cohorts", ("Cohort", " People", *later), cells),
        el("p.remark", f"A dashed cell's {question.per} is still under way.") if is_open else None,
    )


def _groups(question: Devices, rows: list[Row]) -> Node:
    name = SHORT_NAMES.get(question.by or "", question.by)

    def cells(row: Row) -> list[Content]:
        group, count = next(iter(row.values())), f"{row['crashes']:,}"
        where = [*question.where, f"{name}={'null' if group is None else group}"]
        changes = {"devices": "crashes", "by": None, "silent": None, "where": where}
        leads = row["crashes"] and group != OTHER and not question.silent
        crashes = _ask(count, question, **changes) if leads else count
        share = [words.percent(row["crash_free"]), _bar(1 - row["crash_free"], "bad")]
        return [words.label(group), f"{row['devices']:,}", f"{row['ran']:,}", crashes, *share]

    title = (
        words.label(question.by).capitalize()
        if question.by in SHORT_NAMES
        else words.label(question.by).strip()
    )
    columns = title, " On it now", " Ran it", " Crashes", " No crash", "Crashed"
    worst_first = sorted(rows, key=lambda row: row["crash_free"])
    return _table("Fleet", columns, map(cells, worst_first))


def _fleet(question: Devices, rows: list[Row]) -> Content:
    def device(row: Row) -> Node:
        return el("a", words.label(row["device_id"]), to={"person": row["device_id"]})

    def text(row: Row, name: str) -> str:
        return words.label(row[name]) if row[name] else ""

    def coredump(crash_id: str | None) -> Content:
        return el("a", words.label(crash_id), to={"coredump": crash_id}) if crash_id else None

    if question.devices == "crashes":
        crashes = (
            (
                words.moment(r["time"]),
                device(r),
                text(r, "firmware_version"),
                text(r, "reason"),
                coredump(r["crash_id"]),
            )
            for r in rows
        )
        return _table("Crashes", ("Time", "Device", "Firmware", "Reason", "Coredump"), crashes)
    cells = (
        (
            device(r),
            text(r, "device_model"),
            text(r, "firmware_version"),
            _person(r["person_id"]),
            words.moment(r["last_seen"]),
        )
        for r in rows
    )
    return _table("Devices", ("Device", "Model", "Firmware", "Person", "Last heard (UTC)"), cells)


def _slowest(question: Trace, rows: list[Row]) -> Node:
    def cells(row: Row) -> list[Content]:
        name = _ask(words.label(row["name"]), question, trace=row["trace_id"], where=[], until=None)
        failed = el("span.failure", "failed") if row["failed"] else None
        return [
            (name, failed),
            words.duration(row["duration_ms"]),
            words.label(row["service"]),
            words.moment(row["time"]),
        ]

    return _table("Traces", ("Slowest requests", " Took", "Service", "Time"), map(cells, rows))


def _waterfall(rows: list[Row]) -> Content:
    whole = max(row["start_ms"] + (row["duration_ms"] or 0) for row in rows) or 1
    longest = max(rows, key=lambda row: row["self_ms"] or 0)

    def cells(row: Row) -> list[Content]:
        name = el(
            "div" if row["kind"] == "span" else "div.aside",
            words.label(row["name"]),
            el("span.failure", "failed") if row["failed"] else None,
            el("small", words.label(row["message"])) if row["message"] else None,
            style=f"padding-left: {min(row['depth'], _DEEPEST) * 0.9:.1f}em",
        )
        kind = "bad" if row["failed"] else "longest" if row is longest else "whole"
        bar = _bar((row["duration_ms"] or 0) / whole or 1e-9, kind, row["start_ms"] / whole)
        return [name, words.label(row["service"]), words.duration(row["duration_ms"]), bar]

    spans = counted(sum(row["kind"] == "span" for row in rows), "span")
    most = (
        " The most time is in ",
        el("b", words.label(longest["name"])),
        f": {words.duration(longest['self_ms'])} of its own.",
    )
    lead = el("p", f"{spans} over {words.duration(whole)}.", most if longest["self_ms"] else None)
    return lead, _table("Waterfall", ("Span", "Service", " Took", "When"), map(cells, rows))
