"""The checks, in the order in which they run. Those that are written here are all dry runs."""

import gzip
import json
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, TypedDict

import httpx
import msgpack
from msgspec import Struct, field

from inlet.model.http import JSON
from inlet.model.jsontext import encode
from inlet.pipeline.dry_run import ExpandedEvent
from inlet.protocols.bodies.zstandard import zstd
from inlet.protocols.honch.frame import crc_of
from inlet.protocols.honch.rules import CHUNK, KEY_HEADER
from inlet.protocols.otlp.replies import PROTOBUF
from inlet_cli.errors import Failure
from inlet_cli.features.projects.pasted_keys import hint_about
from inlet_cli.features.smoke.failures import Failed, first_event, read
from inlet_cli.features.smoke.scratch_table import ScratchTable
from inlet_cli.features.smoke.stored_events import Marker, Members
from inlet_cli.sending.client import as_bytes
from inlet_cli.sending.samples import CONTEXT, FORMATS, examples, honch_body, posthog_event
from inlet_cli.targets.aws.target import StackTarget
from inlet_cli.targets.base import Target

_BROWSER_HEADERS = {
    "authorization",
    "content-type",
    "traceparent",
    "x-honch-project-key",
    "x-honeycomb-team",
    "x-honeycomb-useragent",
}

NAME = "café ☕ 日本"
_ANY_TIME = "2026-01-01T00:00:00Z"


class _Health(TypedDict):
    status: Literal["ok"]


def run_checks(
    client: httpx.Client, key: str, write_to: Target | None, clean: bool = False
) -> Iterator[tuple[str, str | None]]:
    """Each check's name, and its fault if it has one."""
    client.headers.update(as_bytes({KEY_HEADER: key, "X-Honeycomb-Team": key}))
    honch = partial(_dry_run, client, "/capture/validate")
    text = json.dumps(honch_body(NAME), ensure_ascii=False)
    latin = json.dumps(honch_body("café"), ensure_ascii=False).encode("latin-1")
    batch = [{"data": {"name": NAME}}]
    honeycomb = partial(_dry_run, client, "/validate/1/batch/smoke")
    packed = zstd.compress(msgpack.packb(batch))
    checks: dict[str, Callable[[], object]] = {
        "health": lambda: read(client.get("/health"), _Health),
        "JSON": lambda: json_examples(
            client, key, honch(text.encode(), JSON).received_at, "honch", "honeycomb", "adopture"
        ),
        "binary body": lambda: honch(single_frame(NAME), CHUNK),
        "gzip": lambda: honch(gzip.compress(text.encode()), JSON, "gzip"),
        "deflate": lambda: honch(zlib.compress(text.encode()), JSON, "deflate"),
        "zstd": lambda: honeycomb(zstd.compress(json.dumps(batch).encode()), JSON, "zstd"),
        "zstd and msgpack": lambda: honeycomb(packed, "application/msgpack", "zstd"),
        "UTF-16": lambda: honch(text.encode("utf-16"), JSON),
        "ISO-8859-1": lambda: honch(latin, f"{JSON}; charset=iso-8859-1", expected="café"),
        "encoded dataset names": lambda: _dataset_names(
            client, {"My%20Data%2Fcaf%C3%A9": "My Data/café", "team/a+b": "team/a+b"}
        ),
        "% in a dataset name": lambda: _dataset_names(client, {"a%2541": "a%41", "50%25": "50%"}),
        "untidy slashes": lambda: _dry_run(client, "/capture//validate/", text.encode(), JSON),
        "CORS": lambda: _cors(client),
        # Not among "JSON", which stops the run: an older stack fails only these.
        "OpenTelemetry": lambda: opentelemetry(client, key),
        "Segment": lambda: segment(client, key),
        "PostHog": lambda: posthog(client, key),
    }
    if write_to:
        marker = Marker(client, write_to)
        checks |= {"delivery to S3": marker.deliver, "query through Athena": marker.query}
        if isinstance(write_to, StackTarget) and write_to.compressed_stream:
            checks["gzip members through Athena"] = Members(client, write_to).count
        if clean:
            checks |= {"clean tables": marker.follow, "their upkeep": marker.upkeep}
        if clean and isinstance(write_to, StackTarget):
            table = ScratchTable(write_to.stack)
            checks |= {
                "$path on Iceberg": table.names_its_file,
                "an empty DELETE": table.commits_an_empty_delete,
                "OPTIMIZE and VACUUM": table.loses_a_deleted_row,
            }
    for name, check in checks.items():
        try:
            check()
            yield name, None
        except Failed as failure:
            yield name, str(failure)
            if name in ("health", "JSON"):  # the rest would fail too, and say nothing more
                raise Failure(
                    "Stopped early: check INLET_KEY, and that the URL has no path."
                    + hint_about(key)
                ) from None


def _dry_run(
    client: httpx.Client,
    path: str,
    body: bytes,
    kind: str,
    encoding: str = "",
    expected: str = NAME,
) -> ExpandedEvent:
    headers = {"Content-Type": kind} | ({"Content-Encoding": encoding} if encoding else {})
    return first_event(client.post(path, content=body, headers=headers), expected)


def _dataset_names(client: httpx.Client, names: dict[str, str]) -> None:
    for sent, name in names.items():
        # An event with no name of its own is named after its dataset.
        _dry_run(client, f"/validate/1/events/{sent}", b'{"n":1}', JSON, expected=name)


def _cors(client: httpx.Client) -> None:
    origin = {"Origin": "https://app.example"}
    asking = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": ",".join(sorted(_BROWSER_HEADERS)),
    }
    preflight = client.options("/capture/validate", headers=origin | asking)
    listed = preflight.headers.get("access-control-allow-headers", "")
    allowed = set(listed.lower().replace(" ", "").split(","))
    blocked = ({"authorization"} if "*" in allowed else _BROWSER_HEADERS) - allowed
    if not preflight.is_success:
        raise Failed(f"the preflight got {preflight.status_code}")
    if blocked:
        raise Failed(f"the preflight does not allow {', '.join(sorted(blocked))}")
    for response in (
        preflight,
        client.post("/capture/validate", json=honch_body(), headers=origin),
    ):
        if "access-control-allow-origin" not in response.headers:
            raise Failed(f"{response.request.method} got no Access-Control-Allow-Origin")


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


def posthog(client: httpx.Client, key: str) -> None:
    json_examples(client, key, _ANY_TIME, "posthog")
    # As browsers send it: gzip that is labelled as text, to a path that ends in a slash.
    body, headers = gzip.compress(encode(posthog_event(key, NAME))), {"Content-Type": "text/plain"}
    first_event(client.post("/validate/batch/", content=body, headers=headers), NAME)


def single_frame(name: str) -> bytes:
    """One binary event. Its message id and time are bytes that no text encoding would survive."""
    values = [*CONTEXT.values(), "production"]
    strings = list(dict.fromkeys([*values, name]))
    message = b"\x02\x01\x01\x80\xd0\x95\xff\xbc\x31" + bytes([len(strings)])
    message += b"".join(bytes([len(each.encode())]) + each.encode() for each in strings)
    message += bytes([len(values)])
    message += b"".join(bytes([n, 7, strings.index(each)]) for n, each in enumerate(values, 1))
    message += bytes([1, strings.index(name), 0, 0])
    return b"\x02\xff\xfe\x01" + message + crc_of(message)
