"""How many people come back."""

from inlet_cli.features.analyses.periods import Periods
from inlet_cli.features.analyses.questions import Retention
from inlet_cli.features.analyses.work import Found, Result, Work, group_of, named
from inlet_cli.sql.query import Query


def query(work: Work, question: Retention) -> Query:
    start, *back = question.retention
    made = work.events(named(question.retention if back else ()), has_people=True, by=question.by)
    made.then(
        "retention_visits",
        bucket=Periods(work.range, question.per).number_in_sql(),
        start=start,
        is_a_return=named(back),
        periods=question.periods,
    )
    return work.grouped(made, "CASE WHEN period = 0 THEN 1 END").then("retention")


def result(work: Work, question: Retention, found: Found) -> Result:
    periods = Periods(work.range, question.per)
    seen = {(shown, cohort, period): people for shown, _, cohort, period, people in found}
    rows = [
        {"cohort": periods.start(cohort), "period": period}
        | ({"group": group_of(shown)} if question.by else {})
        | {"people": (people := seen.get((shown, cohort, period), 0)), "rate": people / size}
        | {"under_way": periods.is_under_way(cohort + period)}
        for (shown, cohort, own), size in seen.items()
        if own == 0
        for period in range(question.periods + 1)
        if not period or periods.has_begun(cohort + period)
    ]
    unseen = question.retention[bool(seen) :] if not any(key[2] for key in seen) else []
    columns = "cohort", "period", *["group"] * bool(question.by), "people", "rate", "under_way"
    return Result(columns, rows, work.warnings_about(unseen))
