"""What capture and the rate limiter say to each other."""

from msgspec import Struct

from inlet.model.times import format_rfc3339

WINDOW_SECONDS = 60


class LeaseRequest(Struct, frozen=True):
    project: str
    window: int  # its start, in epoch seconds
    limit: int
    tokens: int
    events: int = 0  # accepted since this instance last reported
    wants_usage: bool = False


class Lease(Struct, frozen=True):
    tokens: int
    remaining: int  # in the window, after this lease
    usage: int | None = None  # events this month, where asked for or changed


def month_of(window: int) -> str:
    return format_rfc3339(window * 1_000)[:7]


def usage_key(project: str, month: str) -> str:
    """Of the counter of a project's events."""
    return f"events#{project}#{month}"
