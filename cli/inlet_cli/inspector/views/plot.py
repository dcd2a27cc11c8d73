"""Choosing a chart for a query's result. It never adds rows together: that is the query's job."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from inlet.model.errors import clip
from inlet.model.times import MAX_MS, MIN_MS, date_or_time_ms, format_rfc3339
from inlet_cli.targets.base import DAY_MS
from inlet_cli.terminal.output import cell_text

_MAX_COLUMNS = 8  # more is a list of events, and not a summary
_MAX_SERIES, _MAX_CATEGORIES, _MAX_DAYS, _LABEL_LENGTH = 8, 20, 400, 40
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_NOT_AN_AMOUNT = re.compile(
    r"(?:\w+_)?(?:id|status|code|version)"
    r"|(?:minute|hour|day|dow|weekday|week|month|quarter|year)(?:_of_\w+|\(.*\))?",
    re.IGNORECASE,
)

Column = Sequence[Any]
Series = dict[str, list[tuple[int, float | None]]]


def is_numeric(values: Column) -> bool:
    kinds = {type(value) for value in values if value is not None}
    return bool(kinds) and kinds <= {int, float, Decimal}


def grouping_columns(sql: str, dialect: str) -> set[int]:
    """The places of the columns that say what a row is of, in a query that also aggregates."""
    import sqlglot  # it is slow to import

    with suppress(sqlglot.errors.SqlglotError, RecursionError):
        query = sqlglot.parse(sql, dialect)[0]
        if isinstance(query, sqlglot.exp.Select) and not query.is_star:
            kinds = sqlglot.exp.AggFunc, sqlglot.exp.Window
            plain = {n for n, each in enumerate(query.expressions) if not each.find(*kinds)}
            group = query.args.get("group")
            if group and (keys := group.expressions):
                named = {key.sql().lower() for key in keys}
                return {n for n in plain if named & _spellings(n, query.expressions[n])}
            return plain if group else set()
    return set()


def _spellings(place: int, column: Any) -> set[str]:
    return {str(place + 1), column.alias_or_name.lower(), column.unalias().sql().lower()}


def plot(
    names: list[str],
    rows: list[Sequence[Any]],
    grouped_by: Collection[int] = (),
    is_cut: bool = False,
) -> dict[str, Any] | None:
    if not rows or len(names) > _MAX_COLUMNS:
        return None
    chart = _chart(names, rows, grouped_by)
    if chart and is_cut:
        cut = f"The result was cut short, so this draws only its first {len(rows):,} rows"
        chart["note"] = ". ".join(filter(None, (cut, chart["note"])))
    return chart


def _chart(
    names: list[str], rows: list[Sequence[Any]], grouped_by: Collection[int]
) -> dict[str, Any] | None:
    times, numbers, steps, labels = [], [], [], list[Column]()
    for place, (name, column) in enumerate(zip(names, zip(*rows, strict=True), strict=True)):
        if moments := _moments(name, column):
            times.append(moments)
        elif not is_numeric(column):
            labels.append(column)
        elif place in grouped_by or _NOT_AN_AMOUNT.fullmatch(name):
            steps.append((name, column))
        else:
            numbers.append((clip(name, _LABEL_LENGTH), list(map(_number, column))))
    if times and steps and (joined := _with_hours(times[0], *steps[0])):
        times[0], steps = joined, steps[1:]
    keys = list(zip(*(column for _, column in steps), *labels, strict=True))
    if len(steps) == 1 and numbers and not times and _unique(keys):
        return _by_step(*steps[0], labels, numbers)
    labels += [[f"{name} {_label(each)}" for each in column] for name, column in steps]
    categories = [" · ".join(map(_label, row)) for row in zip(*labels, strict=True)]
    if not numbers:
        return _rows_of_each(times[0] if times else None, categories)
    # A time after a category that has one row is a fact about it, such as when it was last seen.
    if categories and (
        not times or (_moments(names[0], [rows[0][0]]) is None and _unique(categories))
    ):
        return _by_category(categories, numbers)
    if not times:
        return None
    series: Series = {}
    for name, values in numbers:
        for index, (moment, value) in enumerate(zip(times[0], values, strict=True)):
            parts = [*categories[index : index + 1], *[name] * (len(numbers) > 1 or not categories)]
            if moment is not None:
                series.setdefault(" · ".join(parts), []).append((moment, value))
    return _over_time(series)


def _rows_of_each(moments: list[int | None] | None, categories: list[str]) -> dict[str, Any] | None:
    """With no number in the result, the chart counts its rows, unless each would count 1."""
    counts = Counter(moment for moment in moments or () if moment is not None)
    if _unique(list(counts.elements()) or categories):
        return None
    if counts:
        return _over_time({"rows": list(counts.items())})
    labels, numbers = zip(*Counter(categories).most_common(), strict=True)
    return _by_category(list(labels), [("rows", list(numbers))])


def _with_hours(days: list[int | None], name: str, hours: Column) -> list[int | None] | None:
    """A day and an hour of it, in two columns, are one time."""
    pairs = list(zip(days, hours, strict=True))
    fits = all(day is not None and not day % DAY_MS and hour in range(24) for day, hour in pairs)
    if not fits or not re.search(r"hour|\bhr?\b", name, re.IGNORECASE):
        return None
    return [(day or 0) + int(hour) * 3_600_000 for day, hour in pairs]


def _by_step(
    name: str, steps: Column, labels: list[Column], numbers: list[tuple[str, Any]]
) -> dict[str, Any]:
    """A number that names its row, such as an hour or a status, is the axis."""
    places = sorted(set(steps), key=lambda step: (step is None, step))
    shown, series = places[:_MAX_DAYS], dict[str, dict[Any, Any]]()
    for amount, values in numbers:
        for step, value, *named in zip(steps, values, *labels, strict=True):
            parts = [*map(_label, named), *[amount] * (len(numbers) > 1 or not labels)]
            series.setdefault(" · ".join(parts), {})[step] = value
    largest = sorted(series, key=lambda each: -sum(abs(y or 0) for y in series[each].values()))
    notes = [f"The first {len(shown)} of {len(places):,}"] * (shown != places)
    notes += [f"The largest {_MAX_SERIES} of {len(series):,}"] * (len(series) > _MAX_SERIES)
    return {
        "kind": "steps",
        "axis": clip(name, _LABEL_LENGTH),
        "labels": list(map(_label, shown)),
        "series": _named({n: list(map(series[n].get, shown)) for n in largest[:_MAX_SERIES]}),
        "note": ". ".join(notes),
    }


def _by_category(labels: list[str], numbers: list[tuple[str, Any]]) -> dict[str, Any]:
    cut = len(labels) > _MAX_CATEGORIES
    return {
        "kind": "categories",
        "labels": [clip(label, _LABEL_LENGTH) for label in labels[:_MAX_CATEGORIES]],
        "series": [{"name": name, "data": values[:_MAX_CATEGORIES]} for name, values in numbers],
        "note": f"The first {_MAX_CATEGORIES} of {len(labels):,}" if cut else "",
    }


def _over_time(series: Series) -> dict[str, Any]:
    largest = sorted(series, key=lambda name: -sum(abs(y or 0) for _, y in series[name]))
    shown = {name: sorted(series[name], key=lambda p: p[0]) for name in largest[:_MAX_SERIES]}
    note = f"The largest {_MAX_SERIES} of {len(series):,}" if len(series) > _MAX_SERIES else ""
    moments = sorted({moment for points in shown.values() for moment, _ in points})
    days = range(moments[0], moments[-1] + 1, DAY_MS)
    daily = len(days) <= _MAX_DAYS and not any(moment % DAY_MS for moment in moments)
    if daily and all(_unique([moment for moment, _ in points]) for points in shown.values()):
        labels = [format_rfc3339(day)[:10] for day in days]
        data = {name: list(map(dict(points).get, days)) for name, points in shown.items()}
        return {"kind": "days", "labels": labels, "series": _named(data), "note": note}
    return {"kind": "times", "labels": moments, "series": _named(shown), "note": note}


def _named(series: Mapping[str, object]) -> list[dict[str, object]]:
    return [{"name": clip(name, _LABEL_LENGTH), "data": data} for name, data in series.items()]


def _moments(name: str, values: Column) -> list[int | None] | None:
    """None unless every value that is there is a time."""
    found: list[int | None] = []
    for value in values:
        if value is None:
            found.append(None)
        elif name == "timestamp" and type(value) is int and MIN_MS <= value <= MAX_MS:
            found.append(value)
        elif _DATE.match(text := str(value).removesuffix(" UTC")) and (
            (moment := date_or_time_ms(text)) is not None
        ):
            found.append(moment)
        else:
            return None
    return found if any(moment is not None for moment in found) else None


def _number(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _label(value: Any) -> str:
    return "NULL" if value is None else cell_text(value)


def _unique(values: Sequence[Any]) -> bool:
    return len(set(values)) == len(values)
