"""What both generations share: a batch of events, of which the rejected ones are kept."""

import json
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

from inlet.model.errors import Malformed, Refusal, Throttled, TooLarge
from inlet.model.event import Event, Location, Outcome, Rejection, Resend
from inlet.model.http import JSON
from inlet.model.project import Project
from inlet.model.stored import MAX_LINE_BYTES
from inlet.protocols.bodies.compression import inflate_what_is_there
from inlet.protocols.client_times import UNDATED, certain_skew, read_time
from inlet.protocols.exchange import Exchange, Traits
from inlet.protocols.posthog import kept
from inlet.protocols.posthog.judge import SNAPSHOT, Fields, Judge, problem

# Python's and Node's clients fill a batch to 5 MiB, and drop one that is refused.
MAX_BODY_BYTES, MAX_EVENTS = 6_000_000, 30_000


class PostHog(Exchange):
    source = "posthog"
    traits = Traits(bare_nan=True, counts_oversized=True)  # Python's client sends NaN
    max_body_bytes = MAX_BODY_BYTES
    kept_headers: ClassVar[tuple[str, ...]] = ()
    unnamed: str | None = None  # the name of an event that has none

    @abstractmethod
    def sent_at(self) -> Any:
        """When the client says that it sent this try."""

    def events(self, project: Project) -> Iterator[Event | Rejection]:
        request, events = self.request, self._events
        if request.is_replay and not events:  # a 200 would call it stored
            raise Malformed("empty_batch", "the batch holds no events", "batch")
        ip = self.ip_setting(project)
        judge = Judge(self.key(), ip, request.undated_ms, self._skew(), request.is_replay)
        judge.unnamed, judge.path = self.unnamed, self._event_path
        repaired = self.document.repaired
        for position, sent in enumerate(events):
            yield judge(position, sent, bool(repaired) and self._place(position) in repaired)

    def client_deletes_rejections(self, outcome: Outcome) -> bool:
        return True

    def locate(self, position: int) -> Location:
        return Location(self._event_path.format(position))

    def oversized(self, position: int) -> Rejection:
        complaint = f"is over {MAX_LINE_BYTES:,} bytes once stored"
        return Rejection(position, problem(self._event_path.format(position), "", complaint))

    def resend(self, position: int | None) -> Resend | None:
        headers = {"content-type": JSON} | self.request.present(*self.kept_headers)
        if position is not None:
            match event := self._events[position]:
                case {"event": name} if name == SNAPSHOT:
                    return None
            body = {"batch": [event], **self._kept_envelope()}
            return kept.KeptEvents(self.path, headers, kept.scrubbed(body, self.key()))
        try:
            return Resend(self.path, headers, kept.scrubbed(self.document.value, self.key()))
        except Refusal:
            return Resend(self.path, headers, body_text=kept.scrubbed_text(self._readable_text()))

    def _kept_envelope(self) -> Fields:
        return {"historical_migration": True} if self._is_history else {}

    def _readable_text(self) -> str:
        """What cannot be searched is not kept, so a broken body leaves only what can be read."""
        try:
            data = self.body
        except Refusal:
            data = inflate_what_is_there(self.request.body, self.max_body_bytes) or b""
        return data.decode(json.detect_encoding(data), "replace")

    @property
    def envelope(self) -> Fields:
        body = self.unrepaired.value
        return body if type(body) is dict else {}

    @property
    def _is_history(self) -> bool:
        return self.envelope.get("historical_migration") is True

    def _skew(self) -> int:
        sent = None if self._is_history else read_time(self.sent_at(), UNDATED)
        return certain_skew(self.request.undated_ms, sent, is_restated=True)

    @cached_property
    def _event_path(self) -> str:
        """The body is an envelope, an array of events, or one event."""
        if type(self.unrepaired.value) is list:
            return "[{}]"
        return "batch[{}]" if "batch" in self.envelope else ""

    def _place(self, position: int) -> tuple[str | int, ...]:
        return {"batch[{}]": ("batch", position), "[{}]": (position,), "": ()}[self._event_path]

    @cached_property
    def _events(self) -> list[Any]:
        if len(self.events_in(self.unrepaired.value)) > MAX_EVENTS:  # before the slow repairs
            raise TooLarge(f"the batch holds more than {MAX_EVENTS:,} events")
        return self.events_in(self.document.value)

    def events_in(self, body: Any) -> list[Any]:
        match body:
            case {"batch": list(events)}:
                return events
            case dict():
                raise Malformed("invalid_json", "batch must be an array of events", "batch")
        raise Malformed("invalid_json", "the body must be an object")


def code_of(refusal: Refusal) -> str:
    return "rate_limited" if isinstance(refusal, Throttled) else refusal.code
