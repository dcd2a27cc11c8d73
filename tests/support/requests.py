"""Requests in each protocol, valid unless a test says otherwise."""

import json
from dataclasses import dataclass, replace

KEY = "honch_" + "TestKey0" * 4
CONTEXT = {
    "distinct_id": "user-1",
    "$device_id": "device-1",
    "$device_model": "model-x",
    "$firmware_version": "1.0.0",
    "$sdk_platform": "posix",
    "$sdk_version": "0.3.1",
}
PROMOTED = {key: CONTEXT[key] for key in list(CONTEXT)[1:]} | {"$environment": "production"}
JSON = {"Content-Type": "application/json"}


@dataclass(frozen=True)
class Sent:
    path: str
    headers: dict
    body: bytes = b""
    method: str = "POST"

    def but(self, headers=None, **changes):
        """A header given as None is removed."""
        merged = self.headers | (headers or {})
        kept = {name: value for name, value in merged.items() if value is not None}
        return replace(self, headers=kept, **changes)

    def once(self, key="key-1"):
        return self.but({"Idempotency-Key": key})

    def dry(self):
        return self.but(
            path="/capture/validate" if self.path == "/capture" else f"/validate{self.path}"
        )


def dump(value):
    return json.dumps(value, separators=(",", ":")).encode()


def honch(*events, context=CONTEXT, key=KEY):
    body = dump({"context": context, "events": list(events) or [{"event": "boot"}]})
    return Sent("/capture", JSON | {"X-Honch-Project-Key": key}, body)


def chunk(frame, stream="stream-1", key=KEY):
    headers = {"Content-Type": "application/vnd.honch.chunk", "X-Honch-Project-Key": key}
    return Sent("/capture", headers, frame).but({"X-Honch-Stream-Id": stream})


def honeycomb(*envelopes, dataset="demo", key=KEY):
    body = dump(list(envelopes) or [{"data": {"n": 1}}])
    return Sent(f"/1/batch/{dataset}", JSON | {"X-Honeycomb-Team": key}, body)


def honeycomb_event(data, dataset="demo", key=KEY):
    return Sent(f"/1/events/{dataset}", JSON | {"X-Honeycomb-Team": key}, dump(data))


def app_event(**fields):
    return {
        "type": "track",
        "name": "tap",
        "hashed_daily_id": "d" * 16,
        "hashed_monthly_id": "m" * 16,
        "session_id": "s-1",
        "timestamp": "2026-12-20T12:00:00Z",
        "context": {"os": "iOS"},
        **fields,
    }


def adopture(*items, key=KEY, **fields):
    body = {"app_key": key, "events": list(items) or [app_event()], **fields}
    return Sent("/api/v1/events", JSON, dump(body))


def segment(*messages, key=KEY, **envelope):
    body = {"batch": list(messages), **envelope}
    return Sent("/v1/batch", JSON | {"X-Write-Key": key}, dump(body))


def segment_call(message, call="track", key=KEY):
    return Sent(f"/v1/{call}", JSON | {"X-Write-Key": key}, dump(message))


def track(event="tap", **fields):
    return {"type": "track", "event": event, "userId": "user-1", **fields}


def captured(event="tap", **fields):
    return {"event": event, "distinct_id": "user-1", **fields}


def posthog(*events, key=KEY, **envelope):
    body = {"api_key": key, "batch": list(events) or [captured()], **envelope}
    return Sent("/batch", JSON, dump(body))


def posthog_v1(*events, key=KEY, **envelope):
    body = dump({"batch": list(events) or [captured()], **envelope})
    return Sent("/i/v1/analytics/events", JSON | {"Authorization": f"Bearer {key}"}, body)


# One event with the given properties, in each JSON protocol.
WITH_PROPERTIES = {
    "honch": lambda properties, **more: honch({"event": "e", "properties": properties}, **more),
    "honeycomb-batch": lambda properties, **more: honeycomb({"data": properties}, **more),
    "honeycomb-event": honeycomb_event,
    "adopture": lambda properties, **more: adopture(app_event(properties=properties), **more),
    "segment-batch": lambda properties, **more: segment(track(properties=properties), **more),
    "segment-call": lambda properties, **more: segment_call(track(properties=properties), **more),
    "posthog": lambda properties, **more: posthog(captured(properties=properties), **more),
    "posthog-v1": lambda properties, **more: posthog_v1(captured(properties=properties), **more),
}
