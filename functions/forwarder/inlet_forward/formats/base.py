"""What the formats share: their shape, and what each HTTP status means."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from http import HTTPStatus
from typing import Any, ClassVar, NamedTuple

from inlet_forward.events import Event
from inlet_forward.transport import Reply, Request

ENVELOPE_BYTES = 5_000  # the most that a request adds to its events: a key is at most 4,096
_PHRASES = {status.value: f" {status.phrase}" for status in HTTPStatus}
_PLACE = re.compile(r"batch\[(\d{1,9})\]")


class Outcome(Enum):
    TAKEN = auto()
    REFUSED = auto()  # for what it holds, so it would be again
    WAIT = auto()
    PAUSE = auto()


class Verdict(NamedTuple):
    outcome: Outcome
    why: str = ""  # never from the reply's body, which may quote an event or the key


class Message(NamedTuple):
    """One event, as its destination gets it."""

    uuid: str
    text: bytes
    path: str  # only messages with the same path share a request


TAKEN = Verdict(Outcome.TAKEN)


class Format(ABC):
    path: ClassVar[str] = ""
    most_events: ClassVar[int] = 1_000
    most_bytes: ClassVar[int]
    most_event_bytes: ClassVar[int]
    can_reach_an_inlet: ClassVar[bool] = True
    stranger: ClassVar[str] = "not the reply of this vendor's API"
    wrong_key: ClassVar[bytes | None] = None  # what its 400 says, in lower case, if that is why

    def __init__(self, url: str, secret: str) -> None:
        self.url, self.secret = url.rstrip("/") if self.path else url, secret

    @abstractmethod
    def message(self, event: Event) -> Message: ...

    @abstractmethod
    def request(self, messages: Sequence[Message], now_ms: int) -> Request: ...

    @abstractmethod
    def read_success(self, body: bytes, count: int) -> Verdict | list[Verdict] | None:
        """None if the body is not this protocol's."""

    def read(self, reply: Reply, count: int) -> Verdict | list[Verdict]:
        """One verdict on the whole request, or one on each of its `count` events."""
        if not reply.status:
            return Verdict(Outcome.WAIT, f"no reply: {reply.body.decode()}")
        if reply.status == 400 and self.wrong_key and self.wrong_key in reply.body.lower():
            return Verdict(Outcome.PAUSE, f"{spelt(reply.status)}: it does not know the key")
        if (verdict := verdict_on(reply.status)) != TAKEN:
            return verdict
        stranger = f"{spelt(reply.status)}, but {self.stranger}"
        return self.read_success(reply.body, count) or Verdict(Outcome.PAUSE, stranger)


def spelt(status: int) -> str:
    return f"{status}{_PHRASES.get(status, '')}"


def verdict_on(status: int) -> Verdict:
    if 200 <= status < 300:
        return TAKEN
    if status in (408, 429) or status >= 500:
        return Verdict(Outcome.WAIT, spelt(status))
    # Any other is taken for a wrong setting, since a pause loses nothing.
    return Verdict(Outcome.REFUSED if status in (400, 413, 422) else Outcome.PAUSE, spelt(status))


def joined(messages: Sequence[Message]) -> bytes:
    return b"[%s]" % b",".join(each.text for each in messages)


def with_rejections(reply: dict[str, Any], count: int) -> Verdict | list[Verdict]:
    """Another Inlet names the events that it rejected in its 200. The vendors name none."""
    if not reply.get("rejected"):
        return TAKEN
    refused = Verdict(Outcome.REFUSED, "200, with the event among those rejected")
    errors = reply["errors"] if isinstance(reply.get("errors"), list) else []
    fields = (str(each.get("field")) for each in errors if isinstance(each, dict))
    places = {int(found[1]) for found in map(_PLACE.match, fields) if found}
    if len(places) != reply["rejected"]:  # halving the batch will tell which
        return refused
    return [refused if place in places else TAKEN for place in range(count)]
