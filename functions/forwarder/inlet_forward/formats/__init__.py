"""One module for each kind of destination. It turns events into requests, and reads the reply."""

from inlet_forward.destinations import FormatName
from inlet_forward.formats.base import Format
from inlet_forward.formats.honeycomb import Honeycomb
from inlet_forward.formats.posthog import PostHog
from inlet_forward.formats.segment import Segment
from inlet_forward.formats.webhook import Webhook

FORMATS: dict[FormatName, type[Format]] = {
    "webhook": Webhook,
    "segment": Segment,
    "posthog": PostHog,
    "honeycomb": Honeycomb,
}
