"""Sending rejected items again: which key is used, what is sent, and whether it was stored."""

import json
import re
import time
from base64 import b64decode
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

import httpx

from inlet.model.errors import Refusal
from inlet.model.event import Resend
from inlet.model.http import REPLAY_HEADER, media_type_of
from inlet.model.stored import RejectedItem
from inlet.protocols.honch.frame import parse_frame, split_to_fit
from inlet.protocols.honch.rules import CHUNK, KEY_HEADER
from inlet.protocols.otlp.replies import PROTOBUF
from inlet.protocols.routes import find_route, tidy
from inlet.protocols.segment import keys as segment
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.features.projects.pasted_keys import hint_about, key_from_environment
from inlet_cli.features.projects.registry import Registry
from inlet_cli.sending.client import as_bytes
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import note

# Frames that were kept because their message could never be completed.
_LONE_FRAME = ("unknown_message", "payload_too_large")

_TRIES = 8
_LONGEST_WAIT_SECONDS = 120


def replay_key(target: Target, project: str | None) -> tuple[str, str]:
    """The key, and its project: the only one whose data it may send."""
    registry = Registry(target.keys_table)
    if project is not None:
        registry.project(project)
    secret = key_from_environment() or with_parts(target).gateway.own_key()
    if not secret:
        raise Failure("Set INLET_KEY to a key of the project whose data you are replaying.")
    key = registry.find_key(secret)
    if key is None or not key.may_ingest:
        raise Failure(
            "The key is unknown here, revoked, or lacks the capture scope; set INLET_KEY."
            + hint_about(secret)
        )
    if project not in (None, key.project):
        raise Failure(f"The key belongs to {key.project}; set INLET_KEY to a key of {project}.")
    if registry.project(key.project).blocked:
        raise Failure(f"The project {key.project} is blocked.")
    return secret, key.project


def replayable(items: list[RejectedItem], owner: str, asked_for: str | None) -> list[RejectedItem]:
    own = [item for item in items if item.project_id == owner]
    if len(own) < len(items) and not asked_for:
        others = ", ".join(sorted({item.project_id for item in items} - {owner}))
        message = (
            f"The key belongs to {owner}; to replay {others}, set INLET_KEY to a key of theirs."
        )
        if not own:
            raise Failure(message)
        note(message)
    whole = [item for item in own if _is_whole(item)]
    if len(whole) < len(own):
        why = "lone frames, or too large to keep, or impossible to scrub"
        note(f"Skipping {len(own) - len(whole):,} item(s): {why}.")
    return whole


def _is_whole(item: RejectedItem) -> bool:
    lone = item.source == "honch.wire" and any(each.code in _LONE_FRAME for each in item.errors)
    return item.request is not None and not lone


def send(client: httpx.Client, item: RejectedItem, key: str) -> str | None:
    """Why it was refused, or None if all of it was accepted."""
    request = item.request
    assert request is not None
    headers = {name.lower(): value for name, value in request.headers.items()}
    headers |= {
        "authorization": f"Bearer {key}",
        KEY_HEADER: key,
        "x-honeycomb-team": key,
        segment.KEY_HEADER: segment.KEY_PREFIX + key,  # or a key that starts so would lose it
        # The events' uuids derive from this, which is why a second replay adds nothing.
        "idempotency-key": item.id,
        REPLAY_HEADER: item.received_at,
    }
    body = _body(request, key)
    # Dots are escaped so that a dataset called `..` is not taken for a step up.
    path = "/" + quote(request.path.lstrip("/")).replace(".", "%2E")
    encoded = as_bytes(headers)
    for part in split_to_fit(body) if is_frame(headers) else [body]:
        if refused := complaint(_post(client, path, encoded, part), request.path):
            return refused
    return None


def _body(request: Resend, key: str) -> bytes:
    if request.body_base64 is not None:
        return b64decode(request.body_base64)
    if request.body_text is not None:
        return request.body_text.encode("utf-8", "backslashreplace")
    body = request.body
    if tidy(request.path) == "/api/v1/events" and isinstance(body, dict):
        body = body | {"app_key": key}
    text = json.dumps(body, ensure_ascii=False, separators=(",", ":"))
    return text.encode("utf-8", "backslashreplace")


def _post(
    client: httpx.Client, path: str, headers: dict[bytes, bytes], body: bytes
) -> httpx.Response:
    for attempt in range(1, _TRIES + 1):
        try:
            response = client.post(path, headers=headers, content=body)
        except httpx.TransportError:
            if attempt >= 3:
                raise
            time.sleep(attempt)
            continue
        status = response.status_code
        if status not in (403, 429) and status < 500:
            return response
        retry_after = response.headers.get("retry-after", "")
        wait = max(int(retry_after) if retry_after.isdigit() else 1, attempt - 1)
        if status == 403 or wait > _LONGEST_WAIT_SECONDS or attempt == _TRIES:
            break
        note(f"The endpoint answered {status}; waiting {wait} s.")
        time.sleep(wait)
    raise Failure(f"Stopped at {complaint(response, path)}. It is safe to replay again later.")


def complaint(response: httpx.Response, path: str) -> str | None:
    """Why the request to this path does not count as accepted, or None if it does.

    A status alone cannot tell: a proxy's sign-in page, or the wrong server, answers 200 too.
    """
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
        case "posthog:PostHogLegacy", {"status": "Ok", "accepted": int(count), "rejected": 0}:
            return status == 200 and count > 0
        case "posthog:PostHogV1", {"results": dict(results)} if results:
            return status == 200 and all(each == {"result": "ok"} for each in results.values())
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
