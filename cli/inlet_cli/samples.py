"""The small valid requests that `inlet dev`, the inspector and `inlet smoke` all start from."""

import json
import shlex
from typing import Any

from inlet.protocols.honch.rules import KEY_HEADER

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
