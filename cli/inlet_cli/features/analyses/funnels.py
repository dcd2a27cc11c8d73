"""How many people take each step, and who stops where."""

from inlet.model.times import MAX_MS
from inlet_cli.features.analyses import fields
from inlet_cli.features.analyses.questions import Funnel
from inlet_cli.features.analyses.work import (
    MAX_LISTED,
    OTHER,
    Found,
    Result,
    Work,
    group_of,
    if_only_the_latest,
    named,
    plain,
)
from inlet_cli.sql.query import Query, fragment
from inlet_cli.terminal.times import span_ms

_COLUMNS = ("step", "event", "group", "people", "rate", "median_seconds")


def query(work: Work, question: Funnel) -> Query:
    steps, window = question.funnel, min(span_ms(question.window) or 0, MAX_MS)
    # Events of one instant count in the funnel's order, as they do in ClickHouse.
    cases = " ".join(f"WHEN ':step_{n}' THEN {n}" for n in range(len(steps)))
    first_step = fragment(
        f"CASE event {cases} END", **{f"step_{n}": e for n, e in enumerate(steps)}
    )
    made = work.events(named(steps), has_people=True, by=question.by)
    made.then("funnel_start", event=steps[0], first_step=first_step)
    for step, event in enumerate(steps[1:], 2):
        made.then("funnel_step", event=event, step=step, window=window)
    work.grouped(made.then("funnel_people"), "CASE WHEN reached = 1 THEN 1 END")
    if not question.stopped_at:
        return made.then("funnel")
    is_in_group = fragment("true")
    if (group := question.group) is not None:
        labels = {OTHER: ["o"], "null": ["", "vnull"], f'"{OTHER}"': [f"v{OTHER}"]}.get(
            group, [f"v{group}"]
        )
        is_in_group = fields.is_among(fragment("shown"), labels, is_personal=True)
    return made.then(
        "funnel_stopped", step=question.stopped_at, is_in_group=is_in_group, limit=MAX_LISTED
    )


def result(work: Work, question: Funnel, found: Found) -> Result:
    if question.stopped_at:
        return _stopped(work, question, found)
    reached = {(shown, step): (people, median) for shown, _, step, people, median in found}
    rows = []
    for shown in dict.fromkeys(row[0] for row in found) or [""]:
        entered = reached.get((shown, 1), (0,))[0]
        for step, event in enumerate(question.funnel, 1):
            people, median_ms = reached.get((shown, step), (0, None))
            seconds = None if median_ms is None else plain(median_ms / 1_000)
            cells = step, event, group_of(shown), people, people / entered if entered else None
            rows.append(dict(zip(_COLUMNS, (*cells, seconds), strict=True)))
    furthest = max((step for _, step in reached), default=0)
    return Result(_COLUMNS, rows, work.warnings_about(question.funnel[furthest:]))


def _stopped(work: Work, question: Funnel, found: Found) -> Result:
    rows = [
        {"person_id": person, "group": group_of(shown), "last_at": work.range.written(last_ms)}
        for person, shown, last_ms, _ in found
    ]
    notes = if_only_the_latest(found) if found else work.warnings_about(question.funnel)
    return Result(("person_id", "group", "last_at"), rows, notes)
