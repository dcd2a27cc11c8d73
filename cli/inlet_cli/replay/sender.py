"""Sending one rejected item."""

import json
import time
from base64 import b64decode
from urllib.parse import quote

import httpx

from inlet.model.event import Resend
from inlet.model.http import REPLAY_HEADER
from inlet.model.stored import RejectedItem
from inlet.protocols.honch.frame import split_to_fit
from inlet.protocols.honch.rules import KEY_HEADER
from inlet.protocols.routes import tidy
from inlet.protocols.segment import keys as segment
from inlet_cli.client import as_bytes
from inlet_cli.errors import Failure
from inlet_cli.output import note
from inlet_cli.replay.replies import complaint, is_frame

_TRIES = 8
_LONGEST_WAIT_SECONDS = 120


def send(client: httpx.Client, item: RejectedItem, key: str) -> str | None:
    """Why it was refused, or None if all of it was accepted."""
    request = item.request
    assert request is not None
    headers = {name.lower(): value for name, value in request.headers.items()}
    headers.pop("authorization", None)  # an edit could add it, and Segment's routes prefer it
    headers |= {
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
