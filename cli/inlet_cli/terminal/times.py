"""Spans of time and zones, as they are typed and shown. A `ValueError` here ends a sentence."""

import re

_UNIT_MS = {"s": 1_000, "m": 60_000, "h": 3_600_000, "d": 86_400_000, "w": 604_800_000}
_SHOWN_UNITS = (("d", 86_400), ("h", 3_600), ("min", 60))


def span_ms(text: str) -> int | None:
    """None if it is no span."""
    span = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?([smhdw])", text.strip(), re.ASCII | re.IGNORECASE)
    if span and span[2] == "M":
        raise ValueError(
            f"{span[0]} could be months or minutes; "
            f"write {span[1]}m for minutes, or give days, as in 30d"
        )
    return int(float(span[1]) * _UNIT_MS[span[2].lower()]) if span else None


def roughly(seconds: float) -> str:
    unit, size = next((each for each in _SHOWN_UNITS if seconds >= each[1]), ("s", 1))
    return f"{round(max(0, seconds) / size, 1 if size > 60 else None):g} {unit}"


def zone_named(name: str) -> str:
    from zoneinfo import available_timezones

    wanted = name.strip().replace(" ", "_").casefold()
    if known := next((each for each in available_timezones() if each.casefold() == wanted), None):
        return known
    raise ValueError(f"takes a zone's name, such as America/New_York or UTC, and not {name!r}")
