"""Whether a reply says that a replayed item was stored. A status alone does not: a proxy's sign-in
page, or the wrong server, answers 200 too."""

import json
import re
from collections.abc import Mapping
from typing import Any

import httpx

from inlet.model.errors import Refusal
from inlet.model.http import media_type_of
from inlet.protocols.honch.frame import parse_frame
from inlet.protocols.honch.rules import CHUNK
from inlet.protocols.otlp.replies import PROTOBUF
from inlet.protocols.routes import find_route


def complaint(response: httpx.Response, path: str) -> str | None:
    """Why the request to this path does not count as accepted, or None if it does."""
    try:
        answer = response.json()
    except (ValueError, RecursionError):
        answer = None
    if response.headers.get("content-type") == PROTOBUF and not response.is_success:
        answer = {"message": _status_message(response.content)}
    if messages := _messages(answer):
        return f"{response.status_code} {'; '.join(messages[:3])}"
    if not response.is_success:
        return f"{response.status_code} {response.reason_phrase}"
    if _has_the_shape_of_success(response, answer, path):
        return None
    return f"{response.status_code}, but that is not Inlet's reply to this request; check the URL"


def _messages(answer: Any) -> list[str]:
    match answer:
        case {"errors": [*entries]} | [*entries]:
            return [message for entry in entries for message in _messages(entry)]
        case {"message": str(message)} | {"error": str(message)} if message:
            return [message]
    return []


def _has_the_shape_of_success(response: httpx.Response, answer: Any, path: str) -> bool:
    found, sent, status = find_route(path), response.request, response.status_code
    match found and found.route.opener, answer:
        case "honch:capture", _ if is_frame(sent.headers):
            return not response.content and status == _frame_status(sent.content)
        case "honch:capture", {"status": "ok", "accepted": int(count), "rejected": 0}:
            return status == 200 and count > 0
        case "honeycomb:HoneycombEvent", _:
            return status == 200 and not response.content
        case "honeycomb:HoneycombBatch", [_, *_]:
            return status == 200 and answer == [{"status": 202}] * _batch_size(sent, len(answer))
        case "adopture:Adopture", {"status": "accepted", "events": int(count)}:
            return status == 202 and count > 0
        case "otlp:OtlpTraces" | "otlp:OtlpLogs", _:
            # Its success has no content to know it by, so the header must vouch for it.
            ours = "x-ratelimit-limit" in response.headers
            return status == 200 and ours and response.content in (b"", b"{}")
        case "segment:SegmentBatch" | "segment:SegmentCall", {
            "accepted": int(count),
            "rejected": 0,
        }:
            return status == 200 and count > 0
    return False


def _status_message(status: bytes) -> str:
    """A google.rpc.Status as Inlet writes it: a tag, a length and the text."""
    return re.sub(rb"\A\x12[\x80-\xff]*.", b"", status, flags=re.DOTALL).decode(errors="replace")


def is_frame(headers: Mapping[str, str]) -> bool:
    return media_type_of(headers.get("content-type", "")) == CHUNK


def _frame_status(frame: bytes) -> int | None:
    try:
        return 204 if parse_frame(frame).last else 202
    except Refusal:
        return None


def _batch_size(sent: httpx.Request, unknown: int) -> int:
    """Known for JSON, which is what every batch that could be parsed is kept as."""
    try:
        return len(json.loads(sent.content))
    except (ValueError, TypeError, RecursionError):
        return unknown
