"""The same events in each format."""

import json
from datetime import UTC, datetime
from typing import Any

from benchmarks.devices import context, events
from inlet.model.event import Event
from inlet.model.http import Request
from inlet.model.project import Project
from inlet.model.times import format_rfc3339
from inlet.protocols.otlp import OtlpTraces
from inlet_cli.local.gateway import gateway_event
from tests.support import encoder, otlp, requests

SEGMENTS_LIBRARY = {"library": {"name": "analytics-python", "version": "2.4.0"}}
_ENVIRONMENT = {"$environment": "production"}  # which only JSON may leave out


def as_gateway_event(request: Any) -> dict[str, Any]:
    headers = {"Host": "example.com", "User-Agent": "bench", "Accept": "*/*", **request.headers}
    return gateway_event(request.method, request.path, headers.items(), request.body, "192.0.2.1")


def workload(protocol: str, count: int) -> dict[str, Any]:
    batch, now = events(count), datetime.now(UTC).isoformat()
    if protocol == "honch":
        request = requests.honch(*batch, context=context())
    elif protocol == "binary":
        request = requests.chunk(
            encoder.single(encoder.message(*batch, context=context() | _ENVIRONMENT))
        )
    elif protocol == "honeycomb":
        envelopes = ({"time": now, "samplerate": 1, "data": each["properties"]} for each in batch)
        request = requests.honeycomb(*envelopes)
    elif protocol == "segment":
        # With all the fields that Segment's Python client sends.
        sent: dict[str, Any] = {"anonymousId": None, "integrations": {}, "timestamp": now}
        sent["context"] = SEGMENTS_LIBRARY
        messages = (
            requests.track(e["event"], properties=e["properties"], messageId=f"{n:036}", **sent)
            for n, e in enumerate(batch)
        )
        request = requests.segment(*messages, sentAt=now)
    elif protocol == "posthog":
        # With all the fields that PostHog's Node client sends, on the route that it uses.
        node = {"$is_server": True, "$geoip_disable": True, "$lib": "posthog-node"}
        node["$lib_version"] = "6.0.5"
        own = {"timestamp": now, "options": {}}
        captured = (
            requests.captured(e["event"], properties=e["properties"] | node, uuid=f"{n:036}", **own)
            for n, e in enumerate(batch)
        )
        request = requests.posthog_v1(*captured, created_at=now)
        request = request.but({"PostHog-Request-Timestamp": now})
    else:
        # With all the fields that the React Native SDK sends.
        ids = {f"hashed_{name}_id": name[0] * 64 for name in ("daily", "monthly", "retention")}
        device = {"os": "iOS", "os_version": "17.2", "app_version": "1.0.0", "locale": "en_US"}
        screen = {"device_type": "iPhone", "screen_width": 390, "screen_height": 844}
        shared = {**ids, "session_id": "s" * 36, "timestamp": now, "context": device | screen}
        items = (
            requests.app_event(name=e["event"], properties=e["properties"], **shared) for e in batch
        )
        request = requests.adopture(*items, sdk_version="0.1.2")
    return as_gateway_event(request)


def span_workloads(count: int) -> dict[str, dict[str, Any]]:
    """Spans in both encodings, and Honeycomb events with exactly the fields that those store."""
    resource = {"service.name": "exporter", "service.version": "1.4.2", "host.name": "worker-7"}
    resource |= {"telemetry.sdk.language": "python", "telemetry.sdk.version": "1.45.2"}
    spans = (
        otlp.span(
            each["properties"],
            name=each["event"],
            kind=2,
            traceId=f"{2**127 + n // 5:x}",
            spanId=f"{2**63 + n:x}",
            parentSpanId=f"{2**63 + n - 1:x}",
            startTimeUnixNano=str(start := each["timestamp"] * 1_000_000 + n),
            endTimeUnixNano=str(start + 12_345_678 + n),
            flags=256,
            status={},
        )
        for n, each in enumerate(events(count))
    )
    request = otlp.traces(*spans, resource=resource, scope={"name": "video", "version": "2.0"})
    rows = OtlpTraces(Request.from_gateway(as_gateway_event(request), 0)).events(Project("bench"))
    envelopes = [
        {"time": format_rfc3339(row.timestamp), "samplerate": 1, "data": json.loads(row.properties)}
        for row in rows
        if isinstance(row, Event)
    ]
    assert len(envelopes) == count
    return {
        "protobuf": as_gateway_event(otlp.as_protobuf(request)),
        "JSON": as_gateway_event(request),
        "honeycomb": as_gateway_event(requests.honeycomb(*envelopes)),
    }
