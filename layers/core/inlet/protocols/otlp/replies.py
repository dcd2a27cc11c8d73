"""OTLP's replies. Those in protobuf are written here, so that a refusal loads no library."""

from msgspec import UNSET, Struct, UnsetType

from inlet.model.http import Reply
from inlet.protocols.bodies.varints import proto_field, write_uvarint
from inlet.protocols.otlp.records import Signal

PROTOBUF = "application/x-protobuf"
PROTOBUF_TYPES = (PROTOBUF, "application/protobuf")
MAX_TEXT_BYTES = 1_000


class OtlpError(Struct):
    message: str


class PartialSuccess(Struct, rename="camel"):
    """Each count is of records, as a string."""

    error_message: str
    rejected_spans: str | UnsetType = UNSET
    rejected_log_records: str | UnsetType = UNSET


class OtlpAccepted(Struct, rename="camel"):
    partial_success: PartialSuccess | UnsetType = UNSET


def accepted(binary: bool, signal: Signal, rejected: int = 0, message: str = "") -> Reply:
    message = _clipped(message)
    if binary:
        partial = b"\x08" + write_uvarint(rejected) + proto_field(2, message.encode())
        return labelled(Reply(200, proto_field(1, partial) if rejected else b""))
    if not rejected:
        return Reply.json(200, OtlpAccepted())
    count = {"rejected_spans" if signal == "trace" else "rejected_log_records": str(rejected)}
    return Reply.json(200, OtlpAccepted(PartialSuccess(message, **count)))


def refused(binary: bool, status: int, message: str) -> Reply:
    """In protobuf, a google.rpc.Status with only its message."""
    message = _clipped(message)
    if binary:
        return labelled(Reply(status, proto_field(2, message.encode())))
    return Reply.json(status, OtlpError(message))


def labelled(reply: Reply) -> Reply:
    """Even an empty body, since exporters choose their decoder by the label."""
    if isinstance(reply.body, bytes):
        reply.headers["Content-Type"] = PROTOBUF
    return reply


def _clipped(text: str) -> str:
    return text.encode()[:MAX_TEXT_BYTES].decode(errors="ignore")
