"""A batch of messages, and one message."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from inlet.model.errors import Malformed, Refusal, TooLarge
from inlet.model.event import Event, Location, Outcome, Rejection, Resend
from inlet.model.http import JSON, Reply, Request
from inlet.model.project import IpSetting, Project
from inlet.model.stored import MAX_LINE_BYTES
from inlet.protocols.exchange import Exchange, Traits
from inlet.protocols.segment import kept, replies
from inlet.protocols.segment.calls import TYPES, Fields, Unfit
from inlet.protocols.segment.judge import Judge, problem
from inlet.protocols.segment.keys import find_key

MAX_MESSAGES = 10_000
_BATCH_PATH = "/v1/batch"
_IMPORT_HEADER = "x-inlet-import"  # on what is kept of an import, so that no replay redates it
_ENVELOPE = ("sentAt", "context", "integrations")
_TOO_LARGE = Unfit("", f"is over {MAX_LINE_BYTES:,} bytes once stored")


class SegmentBatch(Exchange):
    source = "segment"
    key_location = "Authorization: Basic, X-Write-Key or writeKey"
    traits = Traits(
        bare_nan=True,  # Segment's Python client sends it
        counts_oversized=True,
        hides_reset=True,  # RudderStack's libraries read it as seconds to wait, or as a time
    )
    path = _BATCH_PATH

    def key(self) -> str:
        return self._key

    def events(self, project: Project) -> Iterator[Event | Rejection]:
        messages = self._messages
        if self.request.is_replay and not messages:  # a 200 would call it stored
            raise Malformed("empty_batch", "the batch holds no messages", "batch")
        ip = self.ip_setting(project)
        judge = Judge(self.request, self._envelope, ip, in_batch=True, is_import=self._is_import)
        repaired = self.document.repaired
        all_repaired = any((name,) in repaired for name in self._envelope)
        for position, message in enumerate(messages):
            yield judge(position, message, all_repaired or ("batch", position) in repaired)

    def ip_setting(self, project: Project) -> IpSetting:
        """Jitsu's header can only tighten the project's."""
        policy, setting = self.request.header("x-ip-policy").lower(), super().ip_setting(project)
        if policy == "remove":
            return "drop"
        return "truncate" if policy == "striplastoctet" and setting == "keep" else setting

    def client_deletes_rejections(self, outcome: Outcome) -> bool:
        return True  # none reads `errors`, and none resends after a 400

    def locate(self, position: int) -> Location:
        return Location(f"batch[{position}]")

    def oversized(self, position: int) -> Rejection:
        return Rejection(position, problem(position, _TOO_LARGE, in_batch=True))

    def reply(self, outcome: Outcome) -> Reply:
        return replies.accepted_reply(outcome)

    def refuse(self, refusal: Refusal) -> Reply:
        return replies.refusal_reply(refusal)

    def resend(self, position: int | None) -> Resend:
        resend = self._scrubbed(position)
        if self._is_import:
            resend.headers[_IMPORT_HEADER] = "true"
        return resend

    @cached_property
    def _is_import(self) -> bool:
        """If so, its sentAt is as old as its messages, and proves no clock wrong."""
        request = self.request
        return request.path.rstrip("/").endswith("/import") or _IMPORT_HEADER in request.headers

    def _scrubbed(self, position: int | None) -> Resend:
        headers = {"content-type": JSON}
        if position is not None:
            body = {"batch": [self._messages[position]], **self._envelope}
            return kept.KeptMessages(_BATCH_PATH, headers, kept.scrubbed(body))
        try:
            return Resend(self.path, headers, kept.scrubbed(self.document.value))
        except Refusal:
            # A cached property is among the instance's own once it has succeeded.
            return kept.scrubbed_unparsed(self.resend_unparsed(), was_inflated="body" in vars(self))

    @cached_property
    def _key(self) -> str:
        return find_key(self.request, self._unrepaired_fields)

    def _unrepaired_fields(self) -> Fields:
        """Not repaired, so that a stranger's body, or one past a limit, is spared that work."""
        fields = self.unrepaired.value
        if type(fields) is not dict:
            raise Malformed("invalid_json", "the body must be an object")
        return fields

    @cached_property
    def _messages(self) -> list[Any]:
        messages = self._unrepaired_fields().get("batch")
        if type(messages) is not list:
            raise Malformed("invalid_json", "batch must be an array of messages", "batch")
        if len(messages) > MAX_MESSAGES:
            raise TooLarge(f"the batch holds more than {MAX_MESSAGES:,} messages")
        return list(self.document.value["batch"])

    @cached_property
    def _envelope(self) -> Fields:
        fields = self.document.value
        return {name: fields[name] for name in _ENVELOPE if fields.get(name) not in (None, "")}


class SegmentCall(SegmentBatch):
    def __init__(self, request: Request, call: str) -> None:
        super().__init__(request)
        self._type = next(name for name in TYPES if name.startswith(call))  # or its first letter
        self.path = f"/v1/{self._type}"

    def events(self, project: Project) -> Iterator[Event | Rejection]:
        (message,) = self._messages
        judge = Judge(self.request, {}, self.ip_setting(project), in_batch=False)
        yield judge(0, message, bool(self.document.repaired))

    def locate(self, position: int) -> Location:
        return Location("")

    def oversized(self, position: int) -> Rejection:
        return Rejection(position, problem(position, _TOO_LARGE, in_batch=False))

    def reply(self, outcome: Outcome) -> Reply:
        if outcome.accepted:
            return super().reply(outcome)
        return self.refuse(Malformed.of([outcome.rejections[0].problem]))

    @cached_property
    def _messages(self) -> list[Any]:
        self._unrepaired_fields()
        message = self.document.value
        return [message | {"type": self._type} if message.get("type") is None else message]

    @cached_property
    def _envelope(self) -> Fields:
        return {}
