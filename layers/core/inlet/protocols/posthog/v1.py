"""`POST /i/v1/analytics/events`, which newer servers use. The key is in a header."""

import re
from typing import Any, Literal

from msgspec import UNSET, Struct, UnsetType

from inlet.model.errors import Refusal, clip
from inlet.model.event import Outcome
from inlet.model.http import Reply
from inlet.protocols.posthog.exchange import PostHog, code_of
from inlet.protocols.posthog.legacy import PostHogError

SENT_AT_HEADER = "posthog-request-timestamp"
# Both bounds keep the reply to a full batch within Lambda's limit.
_is_short = re.compile(r"[\w-]{1,64}", re.ASCII).fullmatch
_DETAILS_CHARACTERS = 80


class PostHogResult(Struct):
    result: Literal["ok", "drop"]
    details: str | UnsetType = UNSET


class PostHogResults(Struct):
    results: dict[str, PostHogResult]  # by uuid. An event that has none goes by its place.


class PostHogV1Error(PostHogError):
    error: str
    error_description: str


_OK = PostHogResult("ok")


class PostHogV1(PostHog):
    key_location = "the Authorization: Bearer header"
    path = "/i/v1/analytics/events"
    kept_headers = (SENT_AT_HEADER,)

    def key(self) -> str:
        return self.request.credentials("bearer")

    def sent_at(self) -> Any:
        return self.request.header(SENT_AT_HEADER)

    def reply(self, outcome: Outcome) -> Reply:
        names = [_name_of(position, event) for position, event in enumerate(self._events)]
        results = dict.fromkeys(names, _OK)
        for each in outcome.rejections:  # if two share a uuid, a drop must not be hidden
            details = each.problem.message.encode("ascii", "replace").decode()
            results[names[each.position]] = PostHogResult(
                "drop", clip(details, _DETAILS_CHARACTERS)
            )
        return Reply.json(200, PostHogResults(results))

    def refuse(self, refusal: Refusal) -> Reply:
        said = code_of(refusal), refusal.message
        return Reply.json(refusal.status, PostHogV1Error(False, *said, *said))


def _name_of(position: int, event: Any) -> str:
    uuid = event.get("uuid") if type(event) is dict else None
    return uuid if type(uuid) is str and _is_short(uuid) else f"batch[{position}]"
