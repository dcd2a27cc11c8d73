"""The device and the person that a record names."""

from typing import Any

from inlet.model.stored import Row
from inlet_cli.inspector.window import Record
from inlet_cli.reading import device_of

MAX_ID_CHARACTERS = 1_000  # a longer one is shown, but is not put in a link
_IN_CONTEXT = ("distinct_id", "$device_id")
_IN_EVENTS = ("user_id", "hashed_monthly_id", "hashed_daily_id")
_IN_MESSAGES = ("userId", "anonymousId")


def ids_of(record: Record) -> list[str]:
    """The person's first."""
    found: list[Any] = []
    if isinstance(record, Row):
        found = [record.distinct_id, device_of(record)]
    elif record.request and isinstance(body := record.request.body, dict):
        if isinstance(context := body.get("context"), dict):
            found += map(context.get, _IN_CONTEXT)
        for holder, names in (("events", _IN_EVENTS), ("batch", _IN_MESSAGES)):
            for event in events if isinstance(events := body.get(holder), list) else ():
                found += map(event.get, names) if isinstance(event, dict) else ()
    usable = (each for each in found if isinstance(each, str))
    return list(dict.fromkeys(each for each in usable if 0 < len(each) <= MAX_ID_CHARACTERS))
