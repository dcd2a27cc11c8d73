"""The checks that one protocol needs of the gateway."""

import httpx
from msgspec import Struct, field

from inlet.model.http import JSON
from inlet.model.jsontext import encode
from inlet.protocols.otlp.replies import PROTOBUF
from inlet_cli.client import as_bytes
from inlet_cli.formats import FORMATS, examples
from inlet_cli.smoke.replies import Failed, first_event, read

NAME = "café ☕ 日本"
_ANY_TIME = "2026-01-01T00:00:00Z"


class _Destination(Struct, rename="camel"):
    api_host: str
    protocol: str


class _Integrations(Struct):
    segment: _Destination = field(name="Segment.io")


class _Settings(Struct):
    integrations: _Integrations


def json_examples(client: httpx.Client, key: str, now: str, *protocols: str) -> None:
    """`now` is by the server's clock, which is the one that judges an event's age."""
    for name, text in examples(now).items():
        form = FORMATS[name]
        if form.media_type == JSON and name.partition(".")[0] in protocols:
            headers, body = form.request(text.encode(), key)
            try:
                first_event(client.post(form.path, headers=as_bytes(headers), content=body))
            except Failed as failure:
                raise Failed(f"{form.label}: {failure}") from None


def opentelemetry(client: httpx.Client, key: str) -> None:
    from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

    json_examples(client, key, _ANY_TIME, "otlp")
    request = ExportTraceServiceRequest()
    spans = request.resource_spans.add().scope_spans.add().spans
    spans.add(name=NAME, trace_id=b"\xff" * 16, span_id=b"\x80" * 8)  # bytes that are not text
    body, headers = request.SerializeToString(), {"Content-Type": PROTOBUF}
    first_event(client.post("/validate/v1/traces", content=body, headers=headers), NAME)


def segment(client: httpx.Client, key: str) -> None:
    json_examples(client, key, _ANY_TIME, "segment")
    body, headers = encode({"event": NAME, "writeKey": key}), {"Content-Type": "text/plain"}
    first_event(
        client.post("/validate/v1/t", content=body, headers=headers), NAME
    )  # as browsers do

    given = read(client.get("/v1/projects/smoke/settings"), _Settings).integrations.segment
    told, ours = f"{given.protocol}://{given.api_host}", client.base_url.join("/v1")
    if told != str(ours):
        raise Failed(f"browsers are told to send to {told}, and not to {ours}")
