"""Times as people and AWS give them, in epoch milliseconds."""

from datetime import datetime

from inlet.model.times import parse_iso8601


def date_or_time_ms(text: str) -> int | None:
    """A date is its first moment, in UTC."""
    instant = parse_iso8601(text) or parse_iso8601(f"{text}T00:00")
    return instant[0] if instant else None


def epoch_ms(moment: datetime) -> int:
    return int(moment.timestamp() * 1_000)
