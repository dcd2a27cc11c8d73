"""An answer in the terminal: a table, with bars."""

from collections.abc import Callable
from typing import Any

from inlet_cli.features.analyses import words
from inlet_cli.features.analyses.questions import Asking, Trend
from inlet_cli.features.analyses.work import Result, Row
from inlet_cli.terminal.output import print_table

_WIDTH, _DEEPEST = 24, 20
_SPELT: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(("rate", "crash_free"), words.percent),
    **dict.fromkeys(("value", "people", "devices", "ran", "crashes"), words.number),
    **dict.fromkeys(("duration_ms", "self_ms", "start_ms"), words.duration),
    "median_seconds": lambda seconds: words.duration(None if seconds is None else 1_000 * seconds),
    "group": words.label,
    "under_way": lambda is_so: "under way" * is_so,
    "failed": lambda is_so: "FAILED" * is_so,
}
_ONLY_IN_DATA = {"depth", "span_id", "parent_id", "kind", "start_ms"}


def show(question: Asking, result: Result) -> None:
    hidden = _ONLY_IN_DATA | (set() if question.by else {"group"})
    columns, rows = [name for name in result.columns if name not in hidden], result.rows
    per = getattr(question, "per", "hour")

    def cell(row: Row, name: str) -> Any:
        if name == "name":
            return "  " * min(row.get("depth", 0), _DEEPEST) + (row[name] or "")
        if name in ("bucket", "cohort"):
            return row[name] if per == "hour" else row[name][:10]
        return _SPELT[name](row[name]) if name in _SPELT else row[name]

    sized = next((n for n in ("value", "rate", "crash_free", "duration_ms") if n in columns), None)
    if sized is None:
        return print_table(columns, ([cell(row, name) for name in columns] for row in rows))
    ends = (row.get("start_ms", 0) + abs(row[sized] or 0) for row in rows)
    most = (max(ends, default=0) if isinstance(question, Trend) or "_ms" in sized else 1) or 1

    def bar(row: Row) -> str:
        before = min(_WIDTH - 1, int(_WIDTH * row.get("start_ms", 0) / most))
        length = round(_WIDTH * abs(row[sized] or 0) / most)
        return " " * before + ("█" * length or "▏" * bool(row[sized] or "depth" in row))

    return print_table(
        [*columns, ""], ([*(cell(row, n) for n in columns), bar(row)] for row in rows)
    )
