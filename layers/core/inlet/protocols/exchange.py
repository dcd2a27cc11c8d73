"""The seam between the pipeline and a protocol."""

from abc import ABC, abstractmethod
from binascii import b2a_base64
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import ClassVar

from msgspec import Struct

from inlet.model.errors import Malformed, Problem, Refusal
from inlet.model.event import Event, Location, Outcome, Rejection, Resend
from inlet.model.http import JSON, Reply, Request
from inlet.model.project import MAX_BODY_BYTES, Caller, IpSetting, Project
from inlet.model.redaction import redact_bytes
from inlet.model.stored import MAX_LINE_BYTES
from inlet.protocols.bodies.charsets import to_utf8
from inlet.protocols.bodies.compression import inflate
from inlet.protocols.bodies.document import Document
from inlet.protocols.bodies.json_body import read_json


class Traits(Struct, frozen=True):
    """The ways in which a format departs from the usual."""

    framed: bool = False  # a request is a piece of a message, to be reassembled first
    bare_nan: bool = False  # its JSON may hold NaN and Infinity with no quotes
    brief_dry_run: bool = False  # a dry run shows no dataset, sample rate or context
    # Rows that are too large count to the request's limit. Needed where many rows can repeat
    # one large part of the body, or building them only to reject them would have no bound.
    counts_oversized: bool = False
    hides_reset: bool = False  # its clients would misread X-RateLimit-Reset


class _FromTraits:
    """A flag that follows its class's traits, unless a subclass or an instance sets it."""

    def __init__(self, read: Callable[[Traits], bool]) -> None:
        self._read = read

    def __get__(self, instance: "Exchange | None", owner: "type[Exchange]") -> bool:
        return self._read((owner if instance is None else instance).traits)


class Exchange(ABC):
    """One request in one protocol: where its key is, what events it holds, how to answer it."""

    source: ClassVar[str]
    key_location: ClassVar[str]
    path: str  # the route's one spelling, without aliases
    max_body_bytes = MAX_BODY_BYTES
    media_type = JSON
    dataset: str | None = None
    traits: ClassVar[Traits] = Traits()
    keeps_ip: ClassVar[bool] = True
    # Read these three and not their traits, since a subclass may set either.
    framed = _FromTraits(lambda traits: traits.framed)
    bare_nan = _FromTraits(lambda traits: traits.bare_nan)
    dry_run_shows_context = _FromTraits(lambda traits: not traits.brief_dry_run)

    def __init__(self, request: Request) -> None:
        self.request = request

    @abstractmethod
    def key(self) -> str:
        """The key as sent, or empty."""

    @abstractmethod
    def events(self, project: Project) -> Iterable[Event | Rejection]:
        """Each event's fate, lazily, so that a limit can stop it. Raises `Refusal` for them all."""

    @abstractmethod
    def reply(self, outcome: Outcome) -> Reply: ...

    @abstractmethod
    def refuse(self, refusal: Refusal) -> Reply: ...

    @abstractmethod
    def resend(self, position: int | None) -> Resend | None:
        """One event as a request of its own, or the whole request; None if it holds no data."""

    def to_keep(self, refusal: Refusal) -> Sequence[int | None]:
        """The positions in a refused request that go to the rejected data. None is all of it."""
        return [None] if refusal.worth_keeping else []

    def answer_without_storing(self, caller: Caller) -> Reply | None:
        """The reply of a route that takes no events, and so is not rate limited."""
        return None

    def repeat(self, first: Reply) -> Reply:
        """The reply to a repeated Idempotency-Key."""
        return Reply(first.status, f'{first.body[:-1]!s},"deduplicated":true}}')

    def ip_setting(self, project: Project) -> IpSetting:
        return project.ip if self.keeps_ip else "drop"

    def locate(self, position: int) -> Location | None:
        """None if the protocol cannot turn one event down alone."""
        return Location(f"events[{position}]")

    def oversized(self, position: int) -> Rejection:
        field = f"events[{position}]"
        message = f"{field} is over {MAX_LINE_BYTES:,} bytes once stored"
        return Rejection(position, Problem("invalid_event", message, field))

    def client_deletes_rejections(self, outcome: Outcome) -> bool:
        """If so, the reply waits for the rejected stream, and fails with it."""
        return False

    @cached_property
    def body(self) -> bytes:
        label = self.request.header("content-encoding")
        return inflate(self.request.body, label, self.max_body_bytes)

    @property
    def _declared_type(self) -> str:
        """Content-Type, and then Content-Encoding, where some clients put their charset."""
        content_type, label = map(self.request.header, ("content-type", "content-encoding"))
        return f"{content_type}; charset={label}" if label else content_type

    @cached_property
    def document(self) -> Document:
        return self.unrepaired.mended()

    @cached_property
    def unrepaired(self) -> Document:
        """The same object, before `document` has been asked for: repairs take a slow walk."""
        body, bare_nan = self.body, self.bare_nan
        try:
            return read_json(body, self._declared_type, bare_nan, self.request.is_text)
        except Malformed as refusal:
            label = self.request.header("content-encoding").lower()
            if label in ("gzip", "zstd", "deflate") and body is self.request.body:
                hint = f"; it is labelled {label}, but does not start as {label} does"
                raise Malformed(refusal.code, refusal.message + hint) from None
            raise

    def resend_unparsed(self) -> Resend:
        """A body that could not be parsed: as text that a person can edit, if it is text."""
        headers = self.request.present("content-type")
        try:
            body = self.body
        except Refusal:
            body = self.request.body
            headers |= self.request.present("content-encoding")
        else:
            try:
                text = to_utf8(body, self._declared_type, is_text=self.request.is_text).decode()
                return Resend(self.path, {"content-type": self.media_type}, body_text=text)
            except (Malformed, UnicodeDecodeError):
                pass
        return self.resend_bytes(body, headers)

    def resend_bytes(self, body: bytes, headers: dict[str, str]) -> Resend:
        encoded = b2a_base64(redact_bytes(body, self.key()), newline=False).decode()
        return Resend(self.path, headers, body_base64=encoded)
