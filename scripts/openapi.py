"""Prints the OpenAPI document, with schemas from the service's own models: `make openapi`."""

import json
from typing import Any

import msgspec

from inlet.model.http import JSON
from inlet.model.stored import MAX_DATASET_BYTES
from inlet.pipeline.dry_run import Verdict
from inlet.pipeline.idempotency import MAX_KEY_CHARACTERS
from inlet.protocols.adopture.schema import AdoptureAccepted, AdoptureError
from inlet.protocols.honch import rules
from inlet.protocols.honch.json_exchange import HonchAccepted
from inlet.protocols.honch.rules import CHUNK
from inlet.protocols.honeycomb.replies import HoneycombError, HoneycombKey, HoneycombResult
from inlet.protocols.otlp.records import LISTS, Signal
from inlet.protocols.otlp.replies import PROTOBUF, OtlpAccepted, OtlpError
from inlet.protocols.posthog.legacy import PostHogAccepted, PostHogError
from inlet.protocols.posthog.v1 import PostHogResults, PostHogV1Error
from inlet.protocols.problems import HeadedProblems, Problems
from inlet.protocols.routes import ROUTES, Route
from inlet.protocols.segment.keys import KEY_FIELD, KEY_HEADER
from inlet.protocols.segment.replies import SegmentAccepted, SegmentError
from scripts import openapi_requests as requests

Json = dict[str, Any]
_REF = "#/components/schemas/{name}"
_GATEWAYS_OWN = {
    "type": "object",
    "properties": {"message": {"type": "string"}},
    "required": ["message"],
    "additionalProperties": False,
}
_MEANINGS = {
    400: "Unreadable or invalid. No event was stored.",
    401: "The key is missing, unknown, revoked or lacks the scope.",
    403: "The monthly quota is used up.",
    404: "A frame of an unknown or lapsed message.",
    409: "A frame does not fit what is stored. Keep the data and retry.",
    413: "Too large. No event was stored.",
    415: "The content type or encoding is not supported.",
    422: "Invalid, or the Idempotency-Key was used with another body. No event was stored.",
    429: "Rate limited, over quota or blocked. Retry.",
    503: "A fault of the service's, or the same Idempotency-Key is still running. Retry.",
}


class Schemas:
    def __init__(self) -> None:
        self.components: Json = {}

    def content(self, model: Any, *media_types: str) -> Json:
        (schema,), components = msgspec.json.schema_components(
            [model], ref_template=_REF, schema_hook=lambda _: {"type": "object"}
        )
        self.components |= components
        return {media_type: {"schema": schema} for media_type in media_types or [JSON]}

    def response(self, description: str, model: Any = None) -> Json:
        return {"description": description} | ({"content": self.content(model)} if model else {})

    def refusals(self, model: Any, *statuses: int) -> dict[int, Json]:
        replies = {status: self.response(_MEANINGS[status], model) for status in statuses}
        if 413 in replies:  # a body that is too large for Lambda is refused by API Gateway
            content = replies[413]["content"][JSON]
            content["schema"] = {"anyOf": [content["schema"], _GATEWAYS_OWN]}
        return replies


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


def _headers(*names: str) -> list[dict[str, Any]]:
    return [
        {"name": name, "in": "header", "schema": {"type": "string", **_HEADER_LIMITS.get(name, {})}}
        for name in names
    ]


def _in_path(name: str, *choices: str) -> dict[str, Any]:
    limits = {"enum": list(choices)} if choices else {"minLength": 1}
    return {"name": name, "in": "path", "required": True, "schema": {"type": "string", **limits}}


_KEYLESS: dict[str, tuple[str, int, Any]] = {
    "otlp:OtlpMetrics": ("OpenTelemetry metrics, which Inlet refuses", 404, OtlpError),
    "segment:SegmentSettings": ("Settings for Segment's browser library", 200, Json),
    "segment:SourceConfig": ("Settings for RudderStack's browser library", 200, Json),
    "segment:SegmentSelfReport": ("Segment's browser library reporting on itself", 200, Json),
    "posthog:PostHogConfig": ("Settings for PostHog's libraries", 200, Json),
    "posthog:PostHogConfigScript": ("An empty script, for PostHog's browser library", 200, None),
    "posthog:PostHogFlags": ("PostHog's feature flags, which are all off", 200, Json),
}


def _honch(schemas: Schemas) -> Json:
    frame = {CHUNK: {"schema": {"type": "string", "format": "binary"}}}
    return {
        "summary": "Honch events as JSON, or one binary frame (whose replies have no body)",
        "security": [{"HonchKey": []}],
        "parameters": _headers(*HONCH_HEADERS),
        "requestBody": {"required": True, "content": schemas.content(requests.HonchBatch) | frame},
        "responses": {
            200: schemas.response("At least one JSON event is accepted.", HonchAccepted),
            202: schemas.response("The frame is stored, and more must follow."),
            204: schemas.response("The binary message is stored."),
            **schemas.refusals(Problems, 400, 401, 413, 415, 422, 429, 503),
            **schemas.refusals(None, 404, 409),
        },
    }


def _honeycomb(schemas: Schemas, batch: bool) -> Json:
    body: Any = requests.HoneycombBatch if batch else requests.HoneycombData
    headers = () if batch else ("X-Honeycomb-Event-Time", "X-Honeycomb-Samplerate")
    content = schemas.content(body, JSON, "application/msgpack", "application/x-msgpack")
    stored = (
        ("One result an event, in order.", list[HoneycombResult]) if batch else ("Stored.", None)
    )
    return {
        "summary": "A batch of Honeycomb events" if batch else "One Honeycomb event",
        "description": "A bad key is 400" + (", or 401 on an empty batch." if batch else "."),
        "security": HONEYCOMB_SECURITY,
        "parameters": [DATASET, *_headers(*headers)],
        "requestBody": {"required": True, "content": content},
        "responses": {
            200: schemas.response(*stored),
            **schemas.refusals(HoneycombError, 400, *([401] * batch), 403, 422, 429, 503),
        },
    }


def _auth(schemas: Schemas) -> Json:
    return {
        "summary": "Describe a key, as Honeycomb does",
        "security": HONEYCOMB_SECURITY,
        "responses": {
            200: schemas.response("The key can send events.", HoneycombKey),
            **schemas.refusals(HoneycombError, 401, 503),
        },
    }


def _adopture(schemas: Schemas) -> Json:
    return {
        "summary": "Adopture events. The key is `app_key` in the body",
        "security": [],
        "parameters": [],
        "requestBody": {"required": True, "content": schemas.content(requests.AdoptureBatch)},
        "responses": {
            202: schemas.response("Each event is stored, or kept as rejected.", AdoptureAccepted),
            **schemas.refusals(AdoptureError, 400, 401, 413, 415, 422, 429, 503),
        },
    }


def _otlp(schemas: Schemas, signal: Signal) -> Json:
    protobuf = {PROTOBUF: {"schema": {"type": "string", "format": "binary"}}}
    responses = {
        200: schemas.response("Each record is stored, or is kept and counted.", OtlpAccepted),
        **schemas.refusals(OtlpError, 400, 401, 413, 422, 429, 503),
    }
    for response in responses.values():
        response["content"] |= protobuf
    content = schemas.content(requests.otlp_request(*LISTS[signal])) | protobuf
    return {
        "summary": f"OpenTelemetry {signal}s (the reply is in the request's encoding)",
        "security": [*HONEYCOMB_SECURITY, {"BearerKey": []}],
        "parameters": _headers("X-Honeycomb-Dataset"),
        "requestBody": {"required": True, "content": content},
        "responses": responses,
    }


def _segment(schemas: Schemas, calls: tuple[str, ...]) -> Json:
    body = requests.SegmentMessage if calls else requests.SegmentBatch
    return {
        "summary": "One Segment message" if calls else "A batch of Segment messages",
        # The last is `writeKey` in the body.
        "security": [{"BasicKey": []}, {"WriteKey": []}, {"QueryKey": []}, {}],
        "parameters": [
            *([_in_path("call", *calls)] if calls else []),
            *_headers("X-IP-Policy"),
        ],
        "requestBody": {"required": True, "content": schemas.content(body)},
        "responses": {
            200: schemas.response("Each message is stored, or kept as rejected.", SegmentAccepted),
            **schemas.refusals(SegmentError, 400, 401, 413, 422, 429, 503),
        },
    }


def _posthog(schemas: Schemas, is_v1: bool) -> Json:
    body: Any = requests.PostHogBatch
    if not is_v1:
        body = requests.PostHogLegacyBody | list[requests.PostHogEvent]
    read, refused = (PostHogResults, PostHogV1Error) if is_v1 else (PostHogAccepted, PostHogError)
    return {
        "summary": "PostHog events" + ("" if is_v1 else ". The key is `api_key` in the body"),
        "security": [{"BearerKey": []}] if is_v1 else [],
        "parameters": _headers("PostHog-Request-Timestamp") if is_v1 else [],
        "requestBody": {"required": True, "content": schemas.content(body)},
        "responses": {
            200: schemas.response("Each event is stored, or kept as rejected.", read),
            **schemas.refusals(refused, 400, 401, 413, 422, 429, 503),
        },
    }


def _keyless(schemas: Schemas, route: Route) -> Json:
    summary, status, model = _KEYLESS[route.opener]
    return {
        "summary": summary,
        "security": [],
        "parameters": [_in_path("key")] if "{key}" in route.path else [],
        "responses": {status: schemas.response("Always. Nothing is stored.", model)},
    }


def described(route: Route, schemas: Schemas) -> Json:
    """As capture serves it."""
    if route.keyless:
        return _keyless(schemas, route)
    return {
        "honch:capture": lambda: _honch(schemas),
        "honeycomb:HoneycombEvent": lambda: _honeycomb(schemas, batch=False),
        "honeycomb:HoneycombBatch": lambda: _honeycomb(schemas, batch=True),
        "honeycomb:HoneycombAuth": lambda: _auth(schemas),
        "adopture:Adopture": lambda: _adopture(schemas),
        "otlp:OtlpTraces": lambda: _otlp(schemas, "trace"),
        "otlp:OtlpLogs": lambda: _otlp(schemas, "log"),
        "segment:SegmentBatch": lambda: _segment(schemas, ()),
        "segment:SegmentCall": lambda: _segment(schemas, route.calls),
        "posthog:PostHogLegacy": lambda: _posthog(schemas, is_v1=False),
        "posthog:PostHogV1": lambda: _posthog(schemas, is_v1=True),
    }[route.opener]()


_RATE_HEADERS = {
    f"X-RateLimit-{name}": {"description": meaning, "schema": {"type": "integer"}}
    for name, meaning in {
        "Limit": "Requests a minute.",
        "Remaining": "Requests left in this minute.",
        "Reset": "When the minute ends, in epoch seconds.",
    }.items()
}


def _operation(route: Route, schemas: Schemas) -> Json:
    operation = described(route, schemas)
    if route.dry_run:
        operation.pop("description", None)
        operation["summary"] = f"Dry run: {operation['summary'].partition(' (')[0]}"
        verdict = schemas.response("What capture would do. Nothing is stored.", Verdict)
        operation["responses"] = {200: verdict, **schemas.refusals(Problems, 401, 503)}
    elif route.method == "POST" and not route.keyless:
        operation["parameters"] += _headers("Idempotency-Key", "Content-Encoding")
        names = list(_RATE_HEADERS)
        if route.opener.startswith("segment:"):
            names.remove("X-RateLimit-Reset")
        for status, response in operation["responses"].items():
            response["headers"] = (
                {}
                if status == 401
                else {name: {"$ref": f"#/components/headers/{name}"} for name in names}
            )
            if status in (429, 503):
                response["headers"]["Retry-After"] = {
                    "required": True,
                    "schema": {"type": "integer"},
                }
    if route.guest:
        operation["description"] = "PostHog's clients post here too, and are answered as on /batch."
    if route.calls:
        operation["responses"][404] = schemas.response("There is no such call.", HeadedProblems)
    operation["responses"] = dict(sorted(operation["responses"].items()))
    return {route.method.lower(): operation}


def document() -> str:
    schemas = Schemas()
    paths = {route.path.replace("+}", "}"): _operation(route, schemas) for route in ROUTES}
    alive = {"200": schemas.response("The function runs.", dict[str, str])}
    paths["/health"] = {"get": {"summary": "Liveness", "security": [], "responses": alive}}
    whole = {
        "openapi": "3.1.0",
        "info": {"title": "Inlet", "version": "1"},
        "servers": [{"url": "http://127.0.0.1:8080", "description": "Local mode"}],
        "paths": paths,
        "components": {
            "schemas": schemas.components,
            "headers": _RATE_HEADERS,
            "securitySchemes": KEY_HEADERS,
        },
    }
    return json.dumps(whole, indent=1)


if __name__ == "__main__":
    print(document())
