"""One event in each protocol, and what a second Inlet must then hold."""

from inlet.model.times import format_rfc3339
from tests.support import otlp
from tests.support.encoder import message, single
from tests.support.requests import (
    adopture,
    app_event,
    captured,
    chunk,
    honch,
    honeycomb,
    posthog,
    segment,
    track,
)

PROPERTIES = {"plan": "pro ☕", "big": 2**63 + 1, "price": 0.1, "name": "Mug", "tags": ["a", None]}


def in_each_protocol(key, at_ms):
    at, nanos = format_rfc3339(at_ms), str(at_ms * 10**6 + 123)
    own = {"properties": PROPERTIES, "timestamp": at}
    span = otlp.span({"plan": "pro"}, startTimeUnixNano=nanos, endTimeUnixNano=nanos)
    return [
        honch({"event": "door opened", "properties": PROPERTIES, "timestamp": at_ms}, key=key),
        chunk(single(message()), key=key),
        honeycomb({"data": PROPERTIES, "time": at, "samplerate": 4}, dataset="web app", key=key),
        adopture(app_event(name="open", **own), key=key),
        otlp.traces(span, resource={"service.name": "api"}, key=key),
        otlp.logs({"timeUnixNano": nanos, "body": {"stringValue": "hi"}}, key=key),
        segment(track("Order Completed", messageId="m-1", **own), key=key),
        posthog(captured("signed up", **own), key=key),
    ]


def assert_the_same(to, sent, received):
    """Both are events as `inlet events --json` prints them."""
    assert len(sent) == len(received) == len({each["event"] for each in sent})
    by_name = {each["event"]: each for each in received}
    for event in sent:
        copy, properties = by_name[event["event"]], dict(event["properties"])
        for time in ("timestamp", "timestamp_nanos"):
            assert copy[time] == event[time]
        if to == "honeycomb":
            assert copy["properties"].get("distinct_id") == event["distinct_id"]
            assert copy["dataset"] == (event["dataset"] or event["project_id"])
            assert copy["sample_rate"] == event["sample_rate"]
            if properties.get("name", event["event"]) != event["event"]:
                properties["_name"] = properties.pop("name")
        else:
            who = event["distinct_id"] or event["dataset"] or event["project_id"]
            assert copy["distinct_id"] == who
        assert {name: copy["properties"][name] for name in properties} == properties
