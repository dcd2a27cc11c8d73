"""Requests and replies, and their shape in API Gateway's payload 2.0."""

import re
from binascii import a2b_base64, b2a_base64
from typing import Any
from urllib.parse import parse_qsl

from msgspec import Struct, field

from inlet.model.jsontext import encode
from inlet.model.times import parse_rfc3339

JSON = "application/json"
REPLAY_HEADER = "x-inlet-replay"
SAMPLED_HEADER = "x-inlet-sampled"  # on a rejected item that a sample had kept
FORWARDED_HEADER = "x-inlet-forwarded"  # from another Inlet, to which these must never go back
_SURROGATE = re.compile("[\ud800-\udfff]")


def without_surrogates(text: str) -> str:
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def media_type_of(content_type: str) -> str:
    # The gateway joins a repeated header with a comma.
    return content_type.partition(";")[0].partition(",")[0].strip().lower()


class Request(Struct):
    method: str
    path: str  # the gateway has already percent-decoded it
    headers: dict[str, str]
    body: bytes
    ip: str | None
    received_ms: int
    is_text: bool = False  # the gateway has already decoded the body
    query: str = ""  # as it was sent. It can hold a key, so it is never logged or kept.

    @classmethod
    def from_gateway(cls, event: dict[str, Any], received_ms: int) -> "Request":
        http = event["requestContext"]["http"]
        body = event.get("body") or ""
        return cls(
            http["method"],
            without_surrogates(event["rawPath"]),
            # `sam local` sends names in Title-Case.
            {name.lower(): value for name, value in (event.get("headers") or {}).items()},
            a2b_base64(body)
            if event.get("isBase64Encoded")
            else body.encode("utf-8", "surrogatepass"),
            http.get("sourceIp"),
            received_ms,
            not event.get("isBase64Encoded"),
            event.get("rawQueryString") or "",
        )

    def header(self, name: str) -> str:
        """The trimmed value, empty if the header is absent."""
        value = self.headers.get(name)
        return without_surrogates(value.strip()) if value else ""

    def parameter(self, name: str) -> str:
        """The first trimmed value in the query string, empty if there is none."""
        values = (value for found, value in parse_qsl(self.query) if found == name)
        return without_surrogates(next(values, "").strip())

    def credentials(self, scheme: str) -> str:
        """What follows that scheme, given in lower case, in Authorization; or empty."""
        sent, _, credentials = self.header("authorization").partition(" ")
        return credentials.strip() if sent.lower() == scheme else ""

    def present(self, *names: str) -> dict[str, str]:
        return {name: value for name in names if (value := self.header(name))}

    @property
    def media_type(self) -> str:
        return media_type_of(self.header("content-type"))

    @property
    def is_replay(self) -> bool:
        """Sent by `inlet rejected replay`, so the rejected stream already has it."""
        return REPLAY_HEADER in self.headers

    @property
    def sender_ip(self) -> str | None:
        """Where the events came from. A replay comes from the operator, so there it is unknown."""
        return None if self.is_replay else self.ip

    @property
    def undated_ms(self) -> int:
        """The time of an event that has none: its arrival, which for a replay is its first."""
        first = parse_rfc3339(self.header(REPLAY_HEADER)) if self.is_replay else None
        return first[0] if first else self.received_ms


class Reply(Struct):
    status: int
    body: str | bytes = ""  # text is JSON; bytes need a Content-Type among the headers
    headers: dict[str, str] = field(default_factory=dict)

    @classmethod
    def json(cls, status: int, value: object) -> "Reply":
        return cls(status, encode(value).decode())

    def to_gateway(self) -> dict[str, Any]:
        body = self.body
        headers = {"Content-Type": JSON, **self.headers} if body else self.headers
        return {
            "statusCode": self.status,
            "headers": headers,
            "body": body if isinstance(body, str) else b2a_base64(body, newline=False).decode(),
            "isBase64Encoded": not isinstance(body, str),
        }
