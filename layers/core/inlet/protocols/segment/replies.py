"""Segment's wording."""

from msgspec import UNSET, Struct, UnsetType

from inlet.model.errors import MAX_LISTED_PROBLEMS, Problem, Refusal, Throttled
from inlet.model.event import Outcome
from inlet.model.http import Reply


class SegmentAccepted(Struct):
    success: bool
    accepted: int
    rejected: int
    errors: list[Problem] | UnsetType = UNSET


class SegmentError(Struct):
    """Without `code`, RudderStack's Python client retries a 4xx as if it were a fault."""

    success: bool
    code: str
    message: str


def accepted_reply(outcome: Outcome) -> Reply:
    """Always 200: a client has resent a refused batch for ever, and blocked all behind it."""
    errors = [each.problem for each in outcome.rejections[:MAX_LISTED_PROBLEMS]]
    body = SegmentAccepted(True, outcome.accepted, len(outcome.rejections), errors or UNSET)
    return Reply.json(200, body)


def refusal_reply(refusal: Refusal) -> Reply:
    code = "rate_limited" if isinstance(refusal, Throttled) else refusal.code
    return Reply.json(refusal.status, SegmentError(False, code, refusal.message))
