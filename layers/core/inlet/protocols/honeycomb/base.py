"""What all of Honeycomb's routes share."""

from functools import cached_property
from typing import ClassVar

from inlet.model.errors import Malformed, Refusal
from inlet.model.event import Location, Rejection, Resend
from inlet.model.http import JSON, Reply, Request
from inlet.model.stored import MAX_DATASET_BYTES, MAX_LINE_BYTES
from inlet.protocols.bodies.document import Document
from inlet.protocols.exchange import Exchange, Traits
from inlet.protocols.honeycomb.envelope import reject
from inlet.protocols.honeycomb.replies import refusal_reply

_MSGPACK = ("application/msgpack", "application/x-msgpack")


class Honeycomb(Exchange):
    source = "honeycomb"
    key_location = "the X-Honeycomb-Team header"
    traits = Traits(bare_nan=True)  # libhoney-py sends them
    prefix: ClassVar[str]
    dataset: str

    def __init__(self, request: Request, dataset: str = "") -> None:
        super().__init__(request)
        self.dataset = dataset
        self.path = self.prefix + dataset
        # Anything else is JSON: `curl -d` labels it a form.
        self.is_msgpack = request.media_type in _MSGPACK
        if self.is_msgpack:
            self.media_type = request.media_type

    def key(self) -> str:
        return self.request.header("x-honeycomb-team") or self.request.header("x-hny-team")

    def refuse(self, refusal: Refusal) -> Reply:
        return refusal_reply(refusal)

    def repeat(self, first: Reply) -> Reply:
        return first

    def locate(self, position: int) -> Location:
        return Location(f"[{position}]", "data")

    def oversized(self, position: int) -> Rejection:
        message = f"the event is over {MAX_LINE_BYTES:,} bytes once stored"
        return reject(position, "event_too_large", message)

    def check_dataset(self) -> None:
        if not 0 < len(self.dataset.encode()) <= MAX_DATASET_BYTES:
            message = f"the dataset name in the path must be 1 to {MAX_DATASET_BYTES:,} bytes"
            raise Malformed("invalid_dataset", message)

    @cached_property
    def parsed(self) -> Document:
        if not self.is_msgpack:
            return self.document
        from inlet.protocols.bodies.msgpack_body import parse_msgpack

        return parse_msgpack(self.body)

    def resend_envelopes(self, envelopes: object) -> Resend:
        """Whatever could be parsed is kept as a JSON batch, which a person can edit."""
        return Resend(f"/1/batch/{self.dataset}", {"content-type": JSON}, envelopes)
