"""How much, over time."""

from inlet_cli.features.analyses.periods import Periods
from inlet_cli.features.analyses.questions import Trend
from inlet_cli.features.analyses.work import Found, Result, Work, group_of, named, plain
from inlet_cli.sql.query import Query, fragment
from inlet_cli.terminal.output import counted

ALL_EVENTS = "(all events)"
_COLUMNS = ("bucket", "event", "group", "value")
_HIGHEST, _MOST_POINTS = 10, 3_000_000
_WITH_A_NUMBER = "CASE WHEN amount IS NOT NULL THEN weight END"
_FIRST_OF_PERSON = "row_number() OVER (PARTITION BY label, who ORDER BY bucket) = 1"
# Each measure's SQL, and what makes a group large.
_MEASURES = {
    "count": ("sum(weight)", "weight"),
    "people": (
        "count(DISTINCT who)",
        f"CASE WHEN who IS NOT NULL AND {_FIRST_OF_PERSON} THEN 1 END",
    ),
    "sum": ("coalesce(sum(weight * amount), 0)", "weight * abs(amount)"),
    "avg": (f"sum(weight * amount) / nullif(sum({_WITH_A_NUMBER}), 0)", _WITH_A_NUMBER),
    **{
        f"p{n}": (
            f"min(CASE WHEN 100 * weight_so_far >= {n} * whole_weight THEN amount END)",
            _WITH_A_NUMBER,
        )
        for n in (50, 95, 99)
    },
}


def query(work: Work, question: Trend) -> Query:
    measure, _, measured = question.measure.partition(":")
    formula, size = _MEASURES[measure]
    made = work.events(named(question.trend), measure == "people", question.by, measured or None)
    made.then(
        "trend_parts",
        bucket=Periods(work.range, question.per).number_in_sql(),
        series=fragment("event") if question.trend else ALL_EVENTS,
        who=fragment("person_id" if measure == "people" else "CAST(NULL AS varchar)"),
    )
    is_ranking = question.per == "total"
    made = made.then("all_groups") if is_ranking else work.grouped(made, size)
    if "weight_so_far" in formula:
        made.then("running_weight")
    order = fragment("-coalesce(result, -1e308)" if is_ranking else "standing")
    limit = _MOST_POINTS if not (is_ranking and question.by) else _HIGHEST
    return made.then("trend", measure=fragment(formula), order=order, limit=limit)


def result(work: Work, question: Trend, found: Found) -> Result:
    measure, _, measured = question.measure.partition(":")
    periods, events = Periods(work.range, question.per), question.trend or [ALL_EVENTS]
    values = {(bucket, event, shown): value for bucket, event, shown, _, value, *_ in found}
    lines = list(dict.fromkeys((event, shown) for _, event, shown, *_ in found))
    unseen = [each for each in dict.fromkeys(events) if each not in dict(lines)]
    is_ranking = question.per == "total" and question.by
    if not is_ranking:
        lines = sorted([*lines, *((each, "") for each in unseen)], key=lambda n: events.index(n[0]))
    empty = 0 if measure in ("count", "people", "sum") else None
    rows = [
        {"bucket": periods.start(number), "event": event, "group": group_of(shown)}
        | {"value": plain(values.get((number, event, shown), empty))}
        for number in range(len(periods))
        for event, shown in lines
    ]
    notes = work.warnings_about(unseen if question.trend else ())
    if measured and found and (count := found[0][-1]):
        notes.append(f"Left out: {counted(int(count), 'event')} with no number in {measured}.")
    if found and (points := found[0][-2]) > len(found):
        notes.append(f"These are the highest {len(found):,} of {points:,}.")
    partial = {periods.start(n) for n in range(len(periods)) if periods.is_partial(n)}
    return Result(_COLUMNS, rows, notes, partial)
