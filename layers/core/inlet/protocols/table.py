"""The table of protocols and their routes. Tests hold every other list to it."""

from string import ascii_letters, ascii_lowercase, digits

from msgspec import Struct


class Route(Struct, frozen=True):
    path: str  # as the template spells it
    opener: str  # `package:callable`, imported when a request first needs it
    method: str = "POST"
    dry_run: bool = False
    keyless: bool = False  # answered at once: no key, no rate limit, no events and no AWS call
    calls: tuple[str, ...] = ()  # all that its {call} can be
    guest: str = ""  # opens a request that lacks Honch's marks, or gives None to leave it alone


class Protocol(Struct, frozen=True):
    name: str  # its package, with a personal_data.py for erasure, and how its sources start
    label: str
    sources: dict[str, str]  # each `source` that its rows can have, and its label
    routes: tuple[Route, ...]
    # Prefix, alphabet and length. Any key works on any route, but SDKs check their key's shape.
    key_shape: tuple[str, str, int] = ("", ascii_letters + digits, 32)


_HONEYCOMB_KEY = ("hcaik_", ascii_lowercase + digits, 58)
_CALLS = ("track", "identify", "page", "screen", "group", "alias")
_CALLS_OR_LETTERS = (*_CALLS, *(call[0] for call in _CALLS))

PROTOCOLS = (
    Protocol(
        "honch",
        "Honch",
        {"honch.json": "Honch JSON", "honch.wire": "Honch binary"},
        (
            Route("/capture", "honch:capture", guest="posthog:if_it_is_ours"),
            Route("/e", "honch:capture", guest="posthog:if_it_is_ours"),
            Route("/chunks", "honch:capture"),
            Route("/capture/validate", "honch:capture", dry_run=True),
        ),
        key_shape=("honch_", ascii_letters + digits, 32),
    ),
    Protocol(
        "honeycomb",
        "Honeycomb",
        {"honeycomb": "Honeycomb"},
        (
            Route("/1/events/{dataset+}", "honeycomb:HoneycombEvent"),
            Route("/1/batch/{dataset+}", "honeycomb:HoneycombBatch"),
            Route("/1/auth", "honeycomb:HoneycombAuth", method="GET"),
            Route("/validate/1/events/{dataset+}", "honeycomb:HoneycombEvent", dry_run=True),
            Route("/validate/1/batch/{dataset+}", "honeycomb:HoneycombBatch", dry_run=True),
        ),
        key_shape=_HONEYCOMB_KEY,
    ),
    Protocol(
        "adopture",
        "Adopture",
        {"adopture": "Adopture"},
        (
            Route("/api/v1/events", "adopture:Adopture"),
            Route("/validate/api/v1/events", "adopture:Adopture", dry_run=True),
        ),
        key_shape=("ak_", ascii_letters + digits, 24),
    ),
    Protocol(
        "otlp",
        "OpenTelemetry",
        {"otlp": "OTLP"},
        (
            Route("/v1/traces", "otlp:OtlpTraces"),
            Route("/v1/logs", "otlp:OtlpLogs"),
            Route("/v1/metrics", "otlp:OtlpMetrics", keyless=True),
            Route("/validate/v1/traces", "otlp:OtlpTraces", dry_run=True),
            Route("/validate/v1/logs", "otlp:OtlpLogs", dry_run=True),
        ),
        key_shape=_HONEYCOMB_KEY,  # as Honeycomb's distributions ask
    ),
    Protocol(
        "segment",
        "Segment",
        {"segment": "Segment"},
        (
            Route("/v1/batch", "segment:SegmentBatch"),
            Route("/v1/b", "segment:SegmentBatch"),
            Route("/v1/import", "segment:SegmentBatch"),
            Route("/beacon/v1/batch", "segment:SegmentBatch"),
            Route("/api/s/batch", "segment:SegmentBatch"),
            Route("/v1/{call}", "segment:SegmentCall", calls=_CALLS_OR_LETTERS),
            Route("/api/s/{call}", "segment:SegmentCall", calls=_CALLS),
            Route("/api/s/s2s/{call}", "segment:SegmentCall", calls=_CALLS),
            Route("/v1/projects/{key}/settings", "segment:SegmentSettings", "GET", keyless=True),
            Route("/sourceConfig", "segment:SourceConfig", "GET", keyless=True),
            Route("/v1/m", "segment:SegmentSelfReport", keyless=True),
            Route("/validate/v1/batch", "segment:SegmentBatch", dry_run=True),
            Route(
                "/validate/v1/{call}", "segment:SegmentCall", dry_run=True, calls=_CALLS_OR_LETTERS
            ),
        ),
    ),
    Protocol(
        "posthog",
        "PostHog",
        {"posthog": "PostHog"},
        (
            Route("/i/v1/analytics/events", "posthog:PostHogV1"),
            Route("/batch", "posthog:PostHogLegacy"),
            Route("/i/v0/e", "posthog:PostHogLegacy"),
            Route("/track", "posthog:PostHogLegacy"),
            Route("/engage", "posthog:PostHogLegacy"),
            Route("/array/{key}/config", "posthog:PostHogConfig", "GET", keyless=True),
            Route("/array/{key}/config.js", "posthog:PostHogConfigScript", "GET", keyless=True),
            Route("/flags", "posthog:PostHogFlags", keyless=True),
            Route("/decide", "posthog:PostHogFlags", keyless=True),
            Route("/validate/batch", "posthog:PostHogLegacy", dry_run=True),
            Route("/validate/i/v1/analytics/events", "posthog:PostHogV1", dry_run=True),
        ),
        key_shape=("phc_", ascii_letters + digits, 43),
    ),
)
ROUTES = tuple(route for protocol in PROTOCOLS for route in protocol.routes)
# These have no route: only `inlet import` writes their rows.
IMPORTED_SOURCES = ("mixpanel", "amplitude", "csv")
SOURCES = (*(source for each in PROTOCOLS for source in each.sources), *IMPORTED_SOURCES)
