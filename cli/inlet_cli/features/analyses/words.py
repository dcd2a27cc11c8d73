"""Numbers, times and questions, as a reader would say them."""

from datetime import datetime

from inlet.model.errors import clip
from inlet_cli.features.analyses.questions import Asking, Devices, Funnel, Retention, Trend
from inlet_cli.terminal.output import printable
from inlet_cli.terminal.times import span_ms

_MEASURES = {"sum": "Sum", "avg": "Average", "p50": "Median", "p95": "p95", "p99": "p99"}


def number(value: float | None) -> str:
    if value is None:
        return ""
    if abs(value) >= 1e15 or 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 1_000 else f"{value:.2f}".rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    """It never rounds to none or to all."""
    if share is None:
        return ""
    shown = min(max(share, 0.001), 0.999) if 0 < share < 1 else share
    return f"{100 * shown:.1f}".removesuffix(".0") + "%"


def duration(milliseconds: float | None) -> str:
    if milliseconds is None:
        return ""
    for unit, size in (("d", 86_400_000), ("h", 3_600_000), ("min", 60_000), ("s", 1_000)):
        if milliseconds >= size:
            return f"{number(round(milliseconds / size, 2 if unit == 's' else 1))} {unit}"
    return f"{number(round(milliseconds, 1 if milliseconds >= 1 else 3))} ms"


def moment(written: str, per: str = "hour") -> str:
    at = datetime.fromisoformat(written)
    day = "" if per == "month" else f"{at.day} "
    return f"{day}{at:%b %Y}" + f", {at:%H:%M}" * (per == "hour")


def label(text: str | None) -> str:
    return "null" if text is None else printable(clip(text, 120)) or '""'


def described(question: Asking) -> str:
    """What is measured, and over what."""
    parts = []
    if isinstance(question, Trend):
        measure, _, name = question.measure.partition(":")
        what = (
            f"{_MEASURES[measure]} of {name}"
            if name
            else {"count": "Events"}.get(measure, "People")
        )
        parts += [
            what + f" per {question.per}" * (question.per != "total"),
            ", ".join(question.trend),
        ]
    elif isinstance(question, Funnel):
        parts.append(f"People who take each step within {question.window} of the first")
    elif isinstance(question, Retention):
        start, *back = question.retention
        parts.append(
            f"People by the {question.per} of their first {start}, "
            f"who come back for {(back or ['anything'])[0]}"
        )
    parts += [f"by {question.by.strip('()')}" if question.by else "", *question.where]
    if isinstance(question, Devices) and question.silent:
        parts.append(f"silent for {question.silent}")
    else:
        since = "last" if span_ms(question.since) and not question.until else "from"
        parts.append(
            f"{since} {question.since}" + f" until {question.until}" * bool(question.until)
        )
    return printable(" · ".join(filter(None, [*parts, question.tz])))
