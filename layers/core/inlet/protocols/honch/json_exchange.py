"""Honch's JSON API."""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

from inlet.model.errors import Problem, Refusal, Throttled, Unsupported
from inlet.model.event import Event, Outcome, Rejection, Resend
from inlet.model.http import JSON, Reply
from inlet.model.project import Project
from inlet.protocols.exchange import Exchange, Traits
from inlet.protocols.honch.json_batch import expand
from inlet.protocols.honch.rules import CHUNK, KEY_HEADER
from inlet.protocols.problems import refusal_reply


class HonchAccepted(Struct):
    status: Literal["ok"]
    accepted: int
    rejected: int
    errors: list[Problem]


class HonchJson(Exchange):
    source = "honch.json"
    key_location = f"the {KEY_HEADER} header"
    path = "/capture"
    traits = Traits(brief_dry_run=True)

    def key(self) -> str:
        return self.request.header(KEY_HEADER.lower())

    def events(self, project: Project) -> Iterable[Event | Rejection]:
        if self.request.media_type != JSON:
            raise Unsupported(f"Content-Type must be {JSON} or {CHUNK}")
        return expand(self.document, self.request.undated_ms)

    def reply(self, outcome: Outcome) -> Reply:
        errors = [rejection.problem for rejection in outcome.rejections]
        if not outcome.accepted:
            return Reply.json(422, {"errors": errors})
        return Reply.json(200, HonchAccepted("ok", outcome.accepted, len(errors), errors))

    def refuse(self, refusal: Refusal) -> Reply:
        if isinstance(refusal, Throttled):
            refusal = Throttled("rate_limited", refusal.message)
        return refusal_reply(refusal)

    def resend(self, position: int | None) -> Resend:
        try:
            body = self.document.value
        except Refusal:
            return self.resend_unparsed()
        if position is not None:
            body = {**body, "events": [body["events"][position]]}
        return Resend(self.path, {"content-type": JSON}, body)
