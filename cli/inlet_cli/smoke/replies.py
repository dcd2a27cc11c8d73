"""Reading a check's reply."""

from typing import TypeVar

import httpx
import msgspec

from inlet.pipeline.dry_run import ExpandedEvent, Verdict

Shape = TypeVar("Shape")


class Failed(Exception):
    """What a check saw."""


def read(response: httpx.Response, shape: type[Shape]) -> Shape:
    if response.status_code != 200:
        raise Failed(f"the reply was {response.status_code} {response.text[:200]}")
    try:
        return msgspec.json.decode(response.content, type=shape)
    except (msgspec.DecodeError, UnicodeDecodeError):
        raise Failed(f"the reply was 200, but not Inlet's: {response.text[:200]}") from None


def first_event(response: httpx.Response, expected: str | None = None) -> ExpandedEvent:
    """Of a dry run that passed, and that gave the event this name."""
    verdict = read(response, Verdict)
    if not verdict.ok or not verdict.expanded_events:
        raise Failed("; ".join(error.message for error in verdict.errors) or "not ok")
    arrived = verdict.expanded_events[0]
    if expected not in (None, arrived.event):
        raise Failed(f"{expected!r} arrived as {arrived.event!r}")
    return arrived
