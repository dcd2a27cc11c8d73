"""`POST /v1/traces`, `/v1/logs` and `/v1/metrics`."""

from collections.abc import Iterable
from functools import cached_property
from typing import ClassVar

from inlet.model.errors import Malformed, NotFound, Refusal
from inlet.model.event import Event, Location, Outcome, Rejection, Resend
from inlet.model.http import JSON, Reply, Request
from inlet.model.project import Project
from inlet.protocols.bodies.charsets import to_utf8
from inlet.protocols.bodies.compression import inflate
from inlet.protocols.exchange import Exchange, Traits
from inlet.protocols.otlp import replies
from inlet.protocols.otlp.flattening import too_large
from inlet.protocols.otlp.judge import DATASET_HEADER, Judge
from inlet.protocols.otlp.records import Batch, Signal


class Otlp(Exchange):
    source = "otlp"
    key_location = "the X-Honeycomb-Team or Authorization: Bearer header"
    traits = Traits(bare_nan=True, counts_oversized=True)
    signal: ClassVar[Signal]

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        # Anything else is JSON: `curl -d` labels it a form.
        self.is_protobuf = request.media_type in replies.PROTOBUF_TYPES
        if self.is_protobuf:
            self.media_type = request.media_type

    def key(self) -> str:
        header = self.request.header
        return (
            header("x-honeycomb-team") or header("x-hny-team") or self.request.credentials("bearer")
        )

    def events(self, project: Project) -> Iterable[Event | Rejection]:
        if self.request.is_replay and not any(self._batch.groups):  # a 200 would call it stored
            raise Malformed("empty_batch", "the body holds no records")
        return self._judge

    def client_deletes_rejections(self, outcome: Outcome) -> bool:
        return True  # after a partial success as after a 400

    def locate(self, position: int) -> Location:
        return Location(self._judge.path_to(position), "attributes")

    def oversized(self, position: int) -> Rejection:
        return self._judge.rejection(position, too_large())

    def reply(self, outcome: Outcome) -> Reply:
        if not (rejections := outcome.rejections):
            return replies.accepted(self.is_protobuf, self.signal)
        message = rejections[0].problem.message
        if len(rejections) > 1:
            message += f" (and {len(rejections) - 1:,} more rejected)"
        if not outcome.accepted:
            return replies.refused(self.is_protobuf, 400, message)
        return replies.accepted(self.is_protobuf, self.signal, len(rejections), message)

    def refuse(self, refusal: Refusal) -> Reply:
        return replies.refused(self.is_protobuf, refusal.status, refusal.message)

    def repeat(self, first: Reply) -> Reply:
        return replies.labelled(first)

    def resend(self, position: int | None) -> Resend:
        if position is None:
            resend = self._whole()
        elif isinstance(alone := self._judge.alone(position), bytes):
            resend = self.resend_bytes(alone, {"content-type": replies.PROTOBUF})
        else:
            resend = Resend(self.path, {"content-type": JSON}, alone)
        resend.headers |= self.request.present(DATASET_HEADER)
        return resend

    def _whole(self) -> Resend:
        try:
            if self.is_protobuf:
                return self.resend_bytes(self.body, self.request.present("content-type"))
            return Resend(self.path, {"content-type": JSON}, self.document.value)
        except Refusal:
            return self.resend_unparsed()

    @cached_property
    def body(self) -> bytes:
        # A request opens with this byte, and gzip, zstd and deflate do not: any label is wrong.
        if self.is_protobuf and self.request.body.startswith(b"\n"):
            return inflate(self.request.body, "", self.max_body_bytes)
        return super().body

    @cached_property
    def _judge(self) -> Judge:
        return Judge(self._batch, self.signal, self.request)

    @cached_property
    def _batch(self) -> Batch:
        # Imported here so that a cold start pays only for the encoding in use.
        if self.is_protobuf:
            from inlet.protocols.otlp.proto_parsing import read_protobuf

            return read_protobuf(self.body, self.signal)
        if self.signal == "log":
            return self._any_json
        from inlet.protocols.otlp.usual_batch import read_usual

        try:
            body = to_utf8(self.body, self._declared_type, is_text=self.request.is_text)
        except Malformed:
            return self._any_json  # which says more about why
        return read_usual(body, lambda: self._any_json)

    @cached_property
    def _any_json(self) -> Batch:
        from inlet.protocols.otlp.json_batch import JsonBatch

        return JsonBatch(self.unrepaired, self.signal)


class OtlpTraces(Otlp):
    path = "/v1/traces"
    signal = "trace"


class OtlpLogs(Otlp):
    path = "/v1/logs"
    signal = "log"


class OtlpMetrics(Otlp):
    path = "/v1/metrics"

    def reply(self, outcome: Outcome) -> Reply:
        # A 200 would hide the loss.
        message = "Inlet stores no metrics; set OTEL_METRICS_EXPORTER=none, or send them elsewhere"
        raise NotFound("metrics_not_stored", message)
