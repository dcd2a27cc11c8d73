"""Honeycomb's batch API, which gives each event a status of its own."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from inlet.model.jsontext import encode
from inlet.model.members import text_of
from inlet.protocols.personal_data import loose_json
from inlet_forward.events import Event
from inlet_forward.formats.base import Format, Message, Verdict, joined, verdict_on
from inlet_forward.transport import Request


class Honeycomb(Format):
    path = "/1/batch/"
    most_bytes, most_event_bytes = 5_000_000, 1_000_000
    wrong_key = b"unknown api key"

    def message(self, event: Event) -> Message:
        row = event.row
        data: dict[str, Any] = {**event.properties}
        # One of Honeycomb's own already has its name, unless a rule has changed that.
        if row.source != "honeycomb" or row.event != (text_of(data.get("name")) or row.dataset):
            _add(data, "name", row.event)
        if row.distinct_id:
            _add(data, "distinct_id", row.distinct_id)
        sent = {"data": data, "time": event.time, "samplerate": max(1, round(row.sample_rate))}
        dataset = quote(event.dataset, safe="")
        if not dataset.strip("."):  # or it would be a step up the path
            dataset = dataset.replace(".", "%2E")
        return Message(row.uuid, encode(sent), self.path + dataset)

    def request(self, messages: Sequence[Message], now_ms: int) -> Request:
        headers = {"x-honeycomb-team": self.secret}
        return Request(self.url + messages[0].path, headers, joined(messages))

    def read_success(self, body: bytes, count: int) -> list[Verdict] | None:
        results = found if isinstance(found := loose_json(body), list) else []
        statuses = [each.get("status") for each in results if isinstance(each, dict)]
        verdicts = [verdict_on(each) for each in statuses if type(each) is int]
        return verdicts if len(verdicts) == len(results) == count else None


def _add(data: dict[str, Any], name: str, text: str) -> None:
    """A property that has the name already gains an underscore, so that neither is lost."""
    if name in data and text_of(data[name]) != text:
        spare = f"_{name}"
        while spare in data:
            spare = f"_{spare}"
        data[spare] = data[name]
    data[name] = text
