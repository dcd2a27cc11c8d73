"""Sending a pasted payload to a real validate route, and cutting the verdict down for the page."""

import re
from typing import Any

import msgspec

from inlet.model.clock import Clock
from inlet.model.errors import Problem, clip
from inlet.model.http import JSON
from inlet.model.times import format_rfc3339
from inlet.pipeline.dry_run import Verdict
from inlet_cli.client import as_bytes, connect
from inlet_cli.formats import FORMATS, Format, examples
from inlet_cli.inspector.details import event_time, excerpt, facts

MAX_SHOWN_EVENTS = 50

# As C arrays, Python literals, debuggers and packet analysers print bytes.
_HEX_DECORATION = re.compile(rb"\b0[xX]|\\x|[\s,:]")


def offered(clock: Clock) -> list[dict[str, str]]:
    texts = examples(format_rfc3339(clock.now_ms()))
    return [
        {"name": name, "label": form.label, "example": texts[name]}
        for name, form in FORMATS.items()
    ]


def dry_run(url: str, key: str, form: Format, pasted: bytes) -> dict[str, Any]:
    body = pasted
    if form.media_type != JSON:
        try:
            body = bytes.fromhex(_HEX_DECORATION.sub(b"", pasted).decode())
        except ValueError:
            return refused("invalid_hex", "write the frame as pairs of hex digits, like 02 01 ff")
    headers, body = form.request(body, key)
    with connect(url) as client:
        reply = client.post(form.path, headers=as_bytes(headers), content=body)
    if reply.status_code == 401:
        return refused("unauthorized", "the key for dry runs is revoked, or is not known here")
    if reply.status_code != 200:
        return refused(f"http_{reply.status_code}", clip(reply.text, 300))
    return _for_the_page(msgspec.json.decode(reply.content, type=Verdict))


def refused(code: str, message: str) -> dict[str, Any]:
    return _for_the_page(Verdict(False, "", 0, 0, [], [Problem(code, message)]))


def _for_the_page(verdict: Verdict) -> dict[str, Any]:
    events = []
    for event in verdict.expanded_events[:MAX_SHOWN_EVENTS]:
        labelled: dict[str, object] = {
            "Distinct ID": event.distinct_id,
            "Event time": event_time(event.timestamp),
            "Sample rate": event.sample_rate != 1 and event.sample_rate,
        }
        events.append(
            {
                "name": clip(event.event, 200),
                "facts": facts(labelled),
                "properties": excerpt(bytes(event.properties).decode()),
                "context": excerpt(bytes(event.context or b"{}").decode()),
            }
        )
    return {
        "ok": verdict.ok,
        "accepted": verdict.accepted,
        "rejected": verdict.rejected,
        "errors": verdict.errors,
        "events": events,
    }
