"""The routes that browsers, phones, Go and older servers use. The key is in the body."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

from msgspec import UNSET, Struct, UnsetType

from inlet.model.errors import MAX_LISTED_PROBLEMS, Malformed, Problem, Refusal
from inlet.model.event import Outcome
from inlet.model.http import Reply, Request, without_surrogates
from inlet.protocols.people_events import IDENTIFY
from inlet.protocols.posthog.exchange import PostHog, code_of
from inlet.protocols.posthog.forms import unwrapped
from inlet.protocols.posthog.judge import KEY_FIELDS, Fields


class PostHogAccepted(Struct):
    status: Literal["Ok"]
    accepted: int
    rejected: int
    errors: list[Problem] | UnsetType = UNSET


class PostHogError(Struct):
    success: bool
    code: str
    message: str


class PostHogLegacy(PostHog):
    key_location = "the body's api_key or token"
    path = "/batch"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._form: dict[str, str] = {}
        if request.path.strip("/") == "engage":
            self.path, self.unnamed = "/engage", IDENTIFY

    def key(self) -> str:
        return self._key

    def sent_at(self) -> Any:
        sent = self.envelope.get("sent_at") or self._form.get("sent_at")
        return sent or self.request.parameter("_")

    def reply(self, outcome: Outcome) -> Reply:
        """Always 200: a phone drops its whole queue after three refusals."""
        rejections = outcome.rejections
        errors = [each.problem for each in rejections[:MAX_LISTED_PROBLEMS]] or UNSET
        return Reply.json(200, PostHogAccepted("Ok", outcome.accepted, len(rejections), errors))

    def refuse(self, refusal: Refusal) -> Reply:
        return Reply.json(refusal.status, PostHogError(False, code_of(refusal), refusal.message))

    def events_in(self, body: Any) -> list[Any]:
        if type(body) is list:
            return body
        return [body] if type(body) is dict and "batch" not in body else super().events_in(body)

    @cached_property
    def body(self) -> bytes:
        body, self._form = unwrapped(super().body, self.max_body_bytes)
        return body

    def _kept_envelope(self) -> Fields:
        sent_at = self.sent_at()
        return super()._kept_envelope() | ({"sent_at": sent_at} if sent_at else {})

    @cached_property
    def _key(self) -> str:
        keys = (each.strip() for each in self._places() if type(each) is str)
        return without_surrogates(next(filter(None, keys), ""))

    def _places(self) -> Iterator[Any]:
        if self.request.is_replay:  # what was kept has no key, and may be no JSON to put one in
            yield self.request.credentials("bearer")
        body = self.unrepaired.value
        if type(body) not in (dict, list):
            raise Malformed("invalid_json", "the body must be an event, an array or a batch")
        yield from map(self.envelope.get, ("api_key", "token"))
        match body:
            case {"batch": [dict(first), *_]} | [dict(first), *_] | dict(first):
                yield from map(first.get, KEY_FIELDS)
                if type(properties := first.get("properties")) is dict:
                    yield properties.get("token")
        yield self._form.get("api_key")


def if_it_is_ours(request: Request) -> PostHogLegacy | None:
    """For `/e` and `/capture`, where all else must get the reply that Honch gives it."""
    exchange = PostHogLegacy(request)
    try:
        if exchange.key() and "events" not in exchange.envelope:
            exchange.events_in(exchange.unrepaired.value)
            return exchange
    except Refusal:
        pass
    return None
