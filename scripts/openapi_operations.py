"""What the OpenAPI document says of each protocol's routes."""

from typing import Any

from inlet.model.http import JSON
from inlet.protocols.adopture.schema import AdoptureAccepted, AdoptureError
from inlet.protocols.honch.json_exchange import HonchAccepted
from inlet.protocols.honch.rules import CHUNK
from inlet.protocols.honeycomb.replies import HoneycombError, HoneycombKey, HoneycombResult
from inlet.protocols.otlp.records import LISTS, Signal
from inlet.protocols.otlp.replies import PROTOBUF, OtlpAccepted, OtlpError
from inlet.protocols.problems import Problems
from inlet.protocols.routes import Route
from inlet.protocols.segment.replies import SegmentAccepted, SegmentError
from scripts import openapi_parameters as parameters
from scripts import openapi_requests as requests
from scripts.openapi_schemas import Json, Schemas

_KEYLESS: dict[str, tuple[str, int, Any]] = {
    "otlp:OtlpMetrics": ("OpenTelemetry metrics, which Inlet refuses", 404, OtlpError),
    "segment:SegmentSettings": ("Settings for Segment's browser library", 200, Json),
    "segment:SourceConfig": ("Settings for RudderStack's browser library", 200, Json),
    "segment:SegmentSelfReport": ("Segment's browser library reporting on itself", 200, Json),
}


def _honch(schemas: Schemas) -> Json:
    frame = {CHUNK: {"schema": {"type": "string", "format": "binary"}}}
    return {
        "summary": "Honch events as JSON, or one binary frame (whose replies have no body)",
        "security": [{"HonchKey": []}],
        "parameters": parameters.headers(*parameters.HONCH_HEADERS),
        "requestBody": {"required": True, "content": schemas.content(requests.HonchBatch) | frame},
        "responses": {
            200: schemas.response("At least one JSON event is stored.", HonchAccepted),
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
        "security": parameters.HONEYCOMB_SECURITY,
        "parameters": [parameters.DATASET, *parameters.headers(*headers)],
        "requestBody": {"required": True, "content": content},
        "responses": {
            200: schemas.response(*stored),
            **schemas.refusals(HoneycombError, 400, *([401] * batch), 403, 422, 429, 503),
        },
    }


def _auth(schemas: Schemas) -> Json:
    return {
        "summary": "Describe a key, as Honeycomb does",
        "security": parameters.HONEYCOMB_SECURITY,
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
        "security": [*parameters.HONEYCOMB_SECURITY, {"BearerKey": []}],
        "parameters": parameters.headers("X-Honeycomb-Dataset"),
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
            *([parameters.in_path("call", *calls)] if calls else []),
            *parameters.headers("X-IP-Policy"),
        ],
        "requestBody": {"required": True, "content": schemas.content(body)},
        "responses": {
            200: schemas.response("Each message is stored, or kept as rejected.", SegmentAccepted),
            **schemas.refusals(SegmentError, 400, 401, 413, 422, 429, 503),
        },
    }


def _keyless(schemas: Schemas, route: Route) -> Json:
    summary, status, model = _KEYLESS[route.opener]
    return {
        "summary": summary,
        "security": [],
        "parameters": [parameters.in_path("key")] if "{key}" in route.path else [],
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
    }[route.opener]()
