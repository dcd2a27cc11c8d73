"""The error body that Honch's JSON API, the dry runs and unknown paths share."""

from msgspec import Struct

from inlet.model.errors import Problem, Refusal
from inlet.model.http import Reply


class Problems(Struct):
    errors: list[Problem]


class HeadedProblems(Problems):
    """With the first at the top too, which is where OTLP's and Segment's clients look."""

    success: bool
    code: str
    message: str


def problems_reply(path: str, refusal: Refusal) -> Reply:
    """For a dry run or an unknown path, which must be tidy."""
    if not path.removeprefix("/validate").startswith(("/v1/", "/api/s/", "/beacon/")):
        return refusal_reply(refusal)
    body = HeadedProblems(refusal.problems, False, refusal.code, refusal.message)
    return Reply.json(refusal.status, body)


def refusal_reply(refusal: Refusal) -> Reply:
    return Reply.json(refusal.status, Problems(refusal.problems))
