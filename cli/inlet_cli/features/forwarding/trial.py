"""Sending one marked event, to see what a destination says."""

from typing import NamedTuple
from uuid import uuid4

from inlet.model.clock import Clock
from inlet.model.errors import clip
from inlet.model.stored import FORMAT_VERSION, Row
from inlet.model.times import format_rfc3339
from inlet_cli.errors import Failure
from inlet_cli.features.forwarding.registry import secret_of
from inlet_cli.targets.base import Forwardable
from inlet_forward.destinations import Destination
from inlet_forward.events import Event
from inlet_forward.formats import FORMATS
from inlet_forward.formats.base import Verdict
from inlet_forward.formats.webhook import SECRET_PREFIX
from inlet_forward.transport import Http

_SHOWN_CHARACTERS = 1_000


class Trial(NamedTuple):
    status: int  # 0 if there was no reply
    body: str
    verdict: Verdict


def send_test_event(place: Forwardable, destination: Destination) -> Trial:
    """It is not stored, and counts for nothing. The destination's matchers do not apply."""
    if (secret := secret_of(place, destination)) is None:
        raise Failure(f"The secret of {destination.name} is gone; `inlet apply` stores it again.")
    settings, now = destination.settings, Clock().now_ms()
    format_ = FORMATS[settings.to](settings.url, secret)
    row = Row(
        FORMAT_VERSION, str(uuid4()), destination.project, "inlet", "inlet_test", None, now, 0,
        format_rfc3339(now), None, 1, '{"inlet_test":true}', "{}", (), None, None, None,
    )  # fmt: skip
    request = format_.request([format_.message(Event(row))], now)
    (reply,) = Http()([request])
    verdict = format_.read(reply, 1)
    body = reply.body.decode(errors="replace") if reply.status else ""
    # A reply may echo the request, where Segment's key is in base64.
    encoded = request.headers.get("authorization", "").removeprefix("Basic ")
    for spelling in filter(None, (secret, secret.removeprefix(SECRET_PREFIX), encoded)):
        body = body.replace(spelling, "[secret]")
    shown = clip(body.strip(), _SHOWN_CHARACTERS)
    return Trial(reply.status, shown, verdict if isinstance(verdict, Verdict) else verdict[0])
