"""A small valid request in each format that a dry run takes, and where it goes.

`inlet dev`, the inspector and `inlet smoke` all start from these.
"""

import json
import shlex
from typing import Any, NamedTuple

from inlet.model.errors import Malformed
from inlet.model.http import JSON
from inlet.model.jsontext import encode
from inlet.model.times import parse_rfc3339
from inlet.protocols.bodies.json_body import parse_json
from inlet.protocols.honch.rules import CHUNK, KEY_HEADER
from inlet.protocols.segment.keys import KEY_HEADER as WRITE_KEY

CONTEXT = {
    "distinct_id": "device-1",
    "$device_id": "device-1",
    "$device_model": "demo-board",
    "$firmware_version": "1.0.0",
    "$sdk_platform": "curl",
    "$sdk_version": "1.0.0",
}


def honch_body(name: str = "hello", **properties: Any) -> dict[str, Any]:
    return {"context": CONTEXT, "events": [{"event": name, "properties": properties}]}


def otlp_traces(name: str, start_ms: int) -> dict[str, Any]:
    span = {
        "traceId": "4bf92f3577b34da6a3ce929d0e0e4736",
        "spanId": "f067aa0ba902b7c1",
        "name": name,
        "kind": 2,
        "startTimeUnixNano": str(start_ms * 1_000_000),
        "endTimeUnixNano": str(start_ms * 1_000_000 + 12_400_000),
        "attributes": [{"key": "http.response.status_code", "value": {"intValue": "200"}}],
    }
    resource = {"attributes": [{"key": "service.name", "value": {"stringValue": "checkout"}}]}
    return {"resourceSpans": [{"resource": resource, "scopeSpans": [{"spans": [span]}]}]}


def otlp_logs(name: str) -> dict[str, Any]:
    return {"resourceLogs": [{"scopeLogs": [{"logRecords": [{"eventName": name}]}]}]}


def posthog_event(key: str, name: str = "hello") -> dict[str, Any]:
    return {"api_key": key, "distinct_id": "user-1", "event": name}


def other_protocols(url: str, keys: dict[str, str]) -> str:
    """How to send in each protocol but Honch's, as lines for a shell."""

    def curl(path: str, option: str, credentials: str, body: object) -> str:
        text = json.dumps(body, separators=(",", ":"))
        return (
            f"{shlex.join(['curl', url + path, option, credentials])} \\\n  -d {shlex.quote(text)}"
        )

    team = "X-Honeycomb-Team: {}".format
    exported = shlex.quote(f"x-honeycomb-team={keys['otlp']}")
    return "\n".join(
        [
            "# OpenTelemetry, by hand or from an SDK",
            curl("/v1/logs", "-H", team(keys["otlp"]), otlp_logs("hello")),
            "export OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf OTEL_METRICS_EXPORTER=none",
            f"export OTEL_EXPORTER_OTLP_ENDPOINT={url}",
            f"export OTEL_EXPORTER_OTLP_HEADERS={exported}",
            "# Segment, RudderStack or Jitsu",
            curl("/v1/track", "-u", f"{keys['segment']}:", {"userId": "user-1", "event": "hello"}),
            "# PostHog",
            curl("/i/v0/e", "-H", f"Content-Type: {JSON}", posthog_event(keys["posthog"])),
            "# Honeycomb, whose 200 has no body",
            curl("/1/events/demo", "-H", team(keys["honeycomb"]), {"name": "hello"}),
            f"# Adopture: apiEndpoint {url}, appKey {keys['adopture']}; "
            "see docs/guides/adopture.md",
        ]
    )


def curl_command(url: str, key: str | None) -> str:
    """With no key, the shell supplies INLET_KEY."""
    header = shlex.quote(f"{KEY_HEADER}: {key}") if key else f'"{KEY_HEADER}: $INLET_KEY"'
    body = json.dumps(honch_body(temperature=21.5), separators=(",", ":"))
    return (
        f"curl -sS {shlex.quote(url.rstrip('/') + '/capture')} \\\n"
        "  -H 'Content-Type: application/json' \\\n"
        f"  -H {header} \\\n"
        f"  -d {shlex.quote(body)}"
    )


class Format(NamedTuple):
    label: str
    path: str
    key_shape: str
    key_header: str | None  # None where the key goes in the body
    media_type: str = JSON
    key_field: str = "app_key"

    def request(self, body: bytes, key: str) -> tuple[dict[str, str], bytes]:
        """The headers and the body, with the key in its place."""
        headers = {"Content-Type": self.media_type}
        if self.key_header:
            scheme = "Bearer " if self.key_header == _BEARER else ""
            return headers | {self.key_header: scheme + key}, body
        return headers, _with_key(body, self.key_field, key)


_TEAM, _BEARER = "X-Honeycomb-Team", "Authorization"
FORMATS = {
    "honch.json": Format("Honch JSON", "/capture/validate", "honch", KEY_HEADER),
    "honch.wire": Format("Honch binary, as hex", "/capture/validate", "honch", KEY_HEADER, CHUNK),
    "honeycomb.event": Format("Honeycomb event", "/validate/1/events/dry-run", "honeycomb", _TEAM),
    "honeycomb.batch": Format("Honeycomb batch", "/validate/1/batch/dry-run", "honeycomb", _TEAM),
    "adopture": Format("Adopture", "/validate/api/v1/events", "adopture", None),
    "otlp.traces": Format("OpenTelemetry traces", "/validate/v1/traces", "otlp", _TEAM),
    "otlp.logs": Format("OpenTelemetry logs", "/validate/v1/logs", "otlp", _TEAM),
    "segment.batch": Format("Segment batch", "/validate/v1/batch", "segment", WRITE_KEY),
    "segment.call": Format("Segment call", "/validate/v1/track", "segment", WRITE_KEY),
    "posthog.legacy": Format("PostHog", "/validate/batch", "posthog", None, key_field="api_key"),
    "posthog.v1": Format("PostHog v1", "/validate/i/v1/analytics/events", "posthog", _BEARER),
}

# The Honch JSON example as one frame.
_FRAME = bytes.fromhex(
    "020102010180d0eab6b73307086465766963652d310a64656d6f2d626f61726405312e302e30046375726c0a"
    "70726f64756374696f6e0568656c6c6f0b74656d706572617475726507010700020700030701040702050703"
    "060702070704010500010d060000000000803540ee7f"
)


def format_of(source: str, path: str) -> str:
    if source == "honeycomb":
        return "honeycomb.event" if path.startswith("/1/events/") else "honeycomb.batch"
    if source == "otlp":
        return "otlp.logs" if path == "/v1/logs" else "otlp.traces"
    if source == "segment":
        return "segment.batch" if path == "/v1/batch" else "segment.call"
    if source == "posthog":
        return "posthog.v1" if path.startswith("/i/v1/") else "posthog.legacy"
    return source


def examples(now: str) -> dict[str, str]:
    span = {"name": "GET /cart", "duration_ms": 12.4}
    tap = {
        "type": "track",
        "name": "hello",
        "hashed_daily_id": "3f9a1c0b7d2e4a68",
        "hashed_monthly_id": "b41e7a90c35d2f86",
        "session_id": "session-1",
        "timestamp": now,
        "context": {"os": "iOS"},
    }
    call = {"type": "track", "userId": "user-1", "event": "hello", "properties": {"plan": "pro"}}
    captured = {"event": "hello", "distinct_id": "user-1", "properties": {"plan": "pro"}}
    dated = captured | {"uuid": "01890a5d-ac96-774b-bcce-b302099a8057", "timestamp": now}
    bodies = {
        "honch.json": honch_body(temperature=21.5),
        "honeycomb.event": span,
        "honeycomb.batch": [{"time": now, "data": span}],
        "adopture": {"events": [tap]},
        "otlp.traces": otlp_traces("GET /cart", (parse_rfc3339(now) or (0, 0))[0]),
        "otlp.logs": otlp_logs("hello"),
        "segment.batch": {"batch": [call | {"messageId": "1", "timestamp": now}], "sentAt": now},
        "segment.call": call,
        "posthog.legacy": {"batch": [captured]},
        "posthog.v1": {"created_at": now, "batch": [dated]},
    }
    texts = {name: json.dumps(body, indent=2) for name, body in bodies.items()}
    return texts | {"honch.wire": _FRAME.hex(" ")}


def _with_key(body: bytes, name: str, key: str) -> bytes:
    """The last of two equal names wins, so the pasted text need not be rewritten."""
    try:
        fields = parse_json(body, JSON).value
    except Malformed:
        return body  # the route reports this before it looks for a key
    if type(fields) is list and name == "api_key":  # a browser's bare array of events
        return encode({"batch": fields, name: key})
    if type(fields) is not dict:
        return body
    opening = body.rpartition(b"}")[0] + (b"," if fields else b"")
    return opening + encode(name) + b":" + encode(key) + b"}"
