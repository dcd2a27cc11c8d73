"""Honch's binary wire format. Replies have a status and no body."""

from collections.abc import Iterable
from functools import cached_property

from inlet.model.errors import Invalid, Malformed, Refusal, Unsupported
from inlet.model.event import Event, Outcome, Rejection, Resend
from inlet.model.http import Reply
from inlet.model.project import Project
from inlet.model.redaction import redact_bytes
from inlet.protocols.exchange import Exchange, Traits
from inlet.protocols.honch import frame as frames
from inlet.protocols.honch.message import decode_message
from inlet.protocols.honch.rules import CHUNK, KEY_HEADER
from inlet.protocols.honch.values import row_too_large

STREAM_HEADER = "x-honch-stream-id"
_MAX_STREAM_ID_BYTES = 128
_RELAY_HEADERS = {
    "id": "x-honch-relay-id",
    "sdk_platform": "x-honch-relay-sdk-platform",
    "sdk_version": "x-honch-relay-sdk-version",
}


class HonchWire(Exchange):
    source = "honch.wire"
    key_location = f"the {KEY_HEADER} header"
    path = "/capture"
    media_type = CHUNK
    traits = Traits(framed=True, brief_dry_run=True)
    message: bytes | None = None  # the pipeline sets it once every frame is there

    def key(self) -> str:
        return self.request.header(KEY_HEADER.lower())

    @cached_property
    def stream_id(self) -> str:
        return self.request.header(STREAM_HEADER)

    @cached_property
    def relay(self) -> dict[str, str]:
        sent = self.request.header
        return {name: value for name, header in _RELAY_HEADERS.items() if (value := sent(header))}

    @cached_property
    def frame(self) -> frames.Frame:
        body = self.request.body
        if self.request.header("content-encoding"):
            raise Unsupported("a binary frame takes no Content-Encoding")
        # An oversized coredump frame is parsed all the same, because it must be acknowledged.
        if not frames.is_coredump(body):
            frames.check_frame_size(body)
        frame = frames.parse_frame(body)
        if len(self.stream_id.encode()) > _MAX_STREAM_ID_BYTES:
            message = f"X-Honch-Stream-Id is over {_MAX_STREAM_ID_BYTES} bytes"
            raise Malformed("invalid_stream_id", message)
        if not self.stream_id and (frame.coredump or not frame.single):
            message = "X-Honch-Stream-Id is required on coredumps and multi-frame messages"
            raise Malformed("invalid_stream_id", message)
        return frame

    def events(self, project: Project) -> Iterable[Event]:
        frame = self.frame
        if frame.coredump or (self.message is None and not frame.single):
            raise Invalid("not_a_single_frame", "a dry run takes one single event frame (0x02)")
        message = self.message or frame.payload
        frames.check_crc(message, frame.crc)
        return decode_message(message, allow_bytes=project.binary_properties, relay=self.relay)

    def locate(self, position: int) -> None:
        return None

    def oversized(self, position: int) -> Rejection:
        raise row_too_large()

    def reply(self, outcome: Outcome) -> Reply:
        # Never 200: on that some SDKs drop the batch, and others resend it for ever.
        return Reply(204 if self.frame.last else 202)

    def refuse(self, refusal: Refusal) -> Reply:
        return Reply(refusal.status)

    def resend(self, position: int | None) -> Resend:
        names = ("content-encoding", STREAM_HEADER, *_RELAY_HEADERS.values())
        headers = {"content-type": CHUNK, **self.request.present(*names)}
        if self.message is None:
            return self.resend_bytes(self.request.body, headers)
        message, crc = redact_bytes(self.message, self.key()), self.frame.crc
        if crc == frames.crc_of(self.message):  # a wrong one stays wrong
            crc = frames.crc_of(message)
        return self.resend_bytes(frames.as_single_frame(self.frame, message, crc), headers)
