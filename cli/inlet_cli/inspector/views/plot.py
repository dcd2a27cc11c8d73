"""Choosing a chart for a query's result. It never adds rows together: that is the query's job."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from inlet.model.errors import clip
from inlet.model.times import MAX_MS, MIN_MS, date_or_time_ms, format_rfc3339
from inlet_cli.targets.base import DAY_MS
from inlet_cli.terminal.output import cell_text

_MAX_COLUMNS = 8  # more is a list of events, and not a summary
_MAX_SERIES, _MAX_CATEGORIES, _MAX_DAYS, _LABEL_LENGTH = 8, 20, 400, 40
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)

Column = Sequence[Any]
Series = dict[str, list[tuple[int, float | None]]]


def is_numeric(values: Column) -> bool:
    kinds = {type(value) for value in values if value is not None}
    return bool(kinds) and kinds <= {int, float, Decimal}


def plot(names: list[str], rows: list[Sequence[Any]]) -> dict[str, Any] | None:
    if not rows or len(names) > _MAX_COLUMNS:
        return None
    times, numbers, labels = [], [], []
    for name, column in zip(names, zip(*rows, strict=True), strict=True):
        if moments := _moments(name, column):
            times.append(moments)
        elif is_numeric(column):
            numbers.append((clip(name, _LABEL_LENGTH), list(map(_number, column))))
        else:
            labels.append(column)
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
    """With no number in the result, the chart counts its rows."""
    if moments:
        counts = Counter(moment for moment in moments if moment is not None)
        return _over_time({"rows": list(counts.items())})
    labels, numbers = zip(*Counter(categories).most_common(), strict=True)
    return _by_category(list(labels), [("rows", list(numbers))])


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
