"""The small valid request that `inlet dev`, the inspector and `inlet smoke` all start from."""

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
