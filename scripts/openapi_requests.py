"""The request shapes that the service checks by hand, for speed and for its exact error codes."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, defstruct

from inlet.model.times import MAX_MS
from inlet.protocols.adopture import schema as adopture
from inlet.protocols.client_ids import MAX_ID_BYTES
from inlet.protocols.honch import rules
from inlet.protocols.honeycomb.batch import MAX_EVENTS
from inlet.protocols.honeycomb.envelope import MAX_FIELDS
from inlet.protocols.posthog import exchange as posthog
from inlet.protocols.segment.exchange import MAX_MESSAGES

ContextValue = Annotated[str, Meta(min_length=1, max_length=rules.MAX_STRING_BYTES)]
HonchContext: Any = defstruct(
    "HonchContext",
    [
        (f"field{n}", ContextValue)
        if key in rules.REQUIRED_CONTEXT
        else (f"field{n}", ContextValue | None, None)
        for n, key in enumerate(rules.CONTEXT_KEYS)
    ],
    rename={f"field{n}": key for n, key in enumerate(rules.CONTEXT_KEYS)},
    forbid_unknown_fields=True,
)


class HonchEvent(Struct):
    event: Annotated[str, Meta(min_length=1)]
    timestamp: (
        Annotated[int, Meta(ge=0, le=MAX_MS, description="Epoch milliseconds.")]
        | Annotated[str, Meta(extra_json_schema={"format": "date-time"})]
        | None
    ) = None
    properties: dict[str, Any] | None = None


class HonchBatch(Struct, forbid_unknown_fields=True):
    context: HonchContext
    events: Annotated[list[HonchEvent], Meta(min_length=1, max_length=rules.MAX_EVENTS)]


HoneycombData = Annotated[dict[str, Any], Meta(min_length=1, max_length=MAX_FIELDS)]


class HoneycombEnvelope(Struct):
    data: HoneycombData
    time: str | float | None = None
    samplerate: float | None = None


HoneycombBatch = Annotated[list[HoneycombEnvelope], Meta(min_length=1, max_length=MAX_EVENTS)]


class AdoptureBatch(Struct):
    app_key: str
    events: Annotated[
        list[adopture.AdoptureEvent], Meta(min_length=1, max_length=adopture.MAX_EVENTS)
    ]
    sdk_version: str | None = None


class OtlpRecord(Struct, rename="camel"):
    """A span or a log record. OTLP's specification has the other fields."""

    trace_id: Annotated[str, Meta(pattern="^[0-9a-fA-F]{32}$")]
    span_id: Annotated[str, Meta(pattern="^[0-9a-fA-F]{16}$")]


def otlp_request(resources: str, scopes: str, records: str) -> Any:
    inner: Any = OtlpRecord
    for name, field in ((scopes, records), (resources, scopes), (f"{resources}Request", resources)):
        inner = defstruct(f"Otlp{name[0].upper()}{name[1:]}", [(field, list[inner])])
    return inner


SegmentId = Annotated[str, Meta(max_length=MAX_ID_BYTES)] | float | None


class SegmentMessage(Struct, rename="camel"):
    """Each call needs some of these, and other fields are kept. See docs/reference/segment.md."""

    type: Literal["track", "identify", "page", "screen", "group", "alias"] | None = None
    event: str | None = None
    user_id: SegmentId = None
    anonymous_id: SegmentId = None
    previous_id: SegmentId = None
    group_id: SegmentId = None
    message_id: SegmentId = None
    properties: dict[str, Any] | None = None
    traits: dict[str, Any] | None = None
    context: dict[str, Any] | None = None
    timestamp: str | float | None = None
    sent_at: str | None = None
    write_key: str | None = None


class SegmentBatch(Struct, rename="camel"):
    batch: Annotated[list[SegmentMessage], Meta(max_length=MAX_MESSAGES)]
    sent_at: str | None = None
    context: dict[str, Any] | None = None
    integrations: dict[str, Any] | None = None
    write_key: str | None = None


class PostHogEvent(Struct):
    """It needs a name and an id, and other fields are kept. See docs/reference/posthog.md."""

    event: str | None = None
    distinct_id: SegmentId = None
    uuid: str | None = None
    timestamp: str | float | None = None
    properties: dict[str, Any] | None = None


PostHogEvents = Annotated[list[PostHogEvent], Meta(max_length=posthog.MAX_EVENTS)]


class PostHogBatch(Struct):
    batch: PostHogEvents
    historical_migration: bool = False


class PostHogLegacyBody(PostHogEvent):
    """One event, or with `batch`, several."""

    api_key: str | None = None
    batch: PostHogEvents = []
    sent_at: str | None = None
    historical_migration: bool = False
