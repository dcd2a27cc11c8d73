"""Keys, headers and path parameters, as the OpenAPI document describes them."""

from typing import Any

from inlet.model.stored import MAX_DATASET_BYTES
from inlet.pipeline.idempotency import MAX_KEY_CHARACTERS
from inlet.protocols.honch import rules
from inlet.protocols.segment.keys import KEY_FIELD, KEY_HEADER

KEY_HEADERS = {
    scheme: {"type": "apiKey", "in": "header", "name": header}
    for scheme, header in {
        "HonchKey": rules.KEY_HEADER,
        "HoneycombKey": "X-Honeycomb-Team",
        "HoneycombShortKey": "X-Hny-Team",
        "WriteKey": KEY_HEADER,
    }.items()
} | {
    "BearerKey": {"type": "http", "scheme": "bearer"},
    "BasicKey": {"type": "http", "scheme": "basic", "description": "The key is the user name."},
    "QueryKey": {"type": "apiKey", "in": "query", "name": KEY_FIELD},
}
HONEYCOMB_SECURITY: list[dict[str, list[str]]] = [{"HoneycombKey": []}, {"HoneycombShortKey": []}]
DATASET = {
    "name": "dataset",
    "in": "path",
    "required": True,
    "description": "The whole rest of the path, slashes included. Case is ignored.",
    "schema": {"type": "string", "minLength": 1, "maxLength": MAX_DATASET_BYTES},
}
HONCH_HEADERS = (
    "X-Honch-Stream-Id",
    "X-Honch-Relay-Id",
    "X-Honch-Relay-SDK-Platform",
    "X-Honch-Relay-SDK-Version",
)
_HEADER_LIMITS: dict[str, dict[str, Any]] = {
    "Idempotency-Key": {"maxLength": MAX_KEY_CHARACTERS},
    "X-Honch-Stream-Id": {"maxLength": 128},
    "Content-Encoding": {"enum": ["gzip", "zstd", "deflate", "identity"]},
}


def headers(*names: str) -> list[dict[str, Any]]:
    return [
        {"name": name, "in": "header", "schema": {"type": "string", **_HEADER_LIMITS.get(name, {})}}
        for name in names
    ]


def in_path(name: str, *choices: str) -> dict[str, Any]:
    limits = {"enum": list(choices)} if choices else {"minLength": 1}
    return {"name": name, "in": "path", "required": True, "schema": {"type": "string", **limits}}
