"""Turning a request's events into stored rows, within the size limits."""

import os
from collections.abc import Callable, Iterable
from functools import cache
from hashlib import sha256
from typing import TYPE_CHECKING

from msgspec import Struct

from inlet.model.errors import TooLarge
from inlet.model.event import Dropped, Event, Outcome, Rejection
from inlet.model.http import FORWARDED_HEADER
from inlet.model.jsontext import encode, encode_line
from inlet.model.stored import FORMAT_VERSION, FORWARDED, MAX_LINE_BYTES, Row
from inlet.model.times import CLOCK_SET_MS, format_rfc3339
from inlet.protocols.exchange import Exchange

if TYPE_CHECKING:
    from inlet.rules.screening import Screening

CLOCK_AHEAD_MS = 86_400_000


class Origin(Struct):
    """What the rows of one request share."""

    project: str
    ip: str | None = None
    geo_country: str | None = None
    geo_city: str | None = None
    # What proves that a resend is one. With none, uuids are random: equal events may all be real.
    proof: tuple[object, ...] | None = None
    spell_dataset: Callable[[str], str] = str


def build_rows(
    exchange: Exchange,
    judged: Iterable[Event | Rejection],
    origin: Origin,
    max_bytes: int,
    screening: "Screening | None" = None,
) -> tuple[list[bytes], Outcome]:
    project, source = origin.project, exchange.source
    ip, country, city = origin.ip, origin.geo_country, origin.geo_city
    received_at = format_rfc3339(exchange.request.received_ms)
    latest_ms = exchange.request.undated_ms + CLOCK_AHEAD_MS
    stem, base = _uuid_series(project, origin.proof)
    named, spell = exchange.dataset, cache(origin.spell_dataset)
    is_forwarded = FORWARDED_HEADER in exchange.request.headers
    lines: list[bytes] = []
    positions: list[int] = []
    rejections: dict[int, Rejection] = {}
    dropped: list[int] = []
    total = 0

    def uuid_of(place: int, event: Event) -> str:
        if event.identity is None:
            return f"{stem}{base + place}"
        return derived_uuid(project, source, event.identity)

    items = screening(judged, uuid_of, max_bytes) if screening else judged
    for place, event in enumerate(items):
        if not isinstance(event, Event):
            if isinstance(event, Dropped):
                dropped.append(event.position)
                continue
            rejections.setdefault(event.position, event)
            total += event.size
            if total > max_bytes:
                raise _too_large(max_bytes)
            continue
        # Looked up late, so that only a valid event can settle a dataset's spelling.
        dataset = spell(name) if (name := event.dataset or named) else None
        timestamp, flags = event.timestamp, event.flags
        if not CLOCK_SET_MS <= timestamp <= latest_ms:
            flags = ("clock_unset" if timestamp < CLOCK_SET_MS else "clock_ahead", *flags)
        if is_forwarded:
            flags += (FORWARDED,)
        line = encode_line(
            Row(
                FORMAT_VERSION,
                uuid_of(place, event),
                project,
                source,
                event.name or dataset or "",
                event.distinct_id,
                timestamp,
                event.nanos,
                received_at,
                dataset,
                event.sample_rate,
                event.properties,
                event.context,
                flags,
                ip,
                country,
                city,
            )
        )
        size = len(line)
        if size <= MAX_LINE_BYTES:
            total += size
            lines.append(line)
            positions.append(event.position)
        else:
            total += size if exchange.traits.counts_oversized else 0
            rejections.setdefault(event.position, exchange.oversized(event.position))
        if total > max_bytes:
            raise _too_large(max_bytes)

    if rejections:  # a record's rows stand or fall together
        lines = [line for line, at in zip(lines, positions, strict=True) if at not in rejections]
        dropped = [at for at in dropped if at not in rejections]
    return lines, Outcome(len(lines) + len(dropped), list(rejections.values()))


def derived_uuid(project: str, source: str, identity: str | None) -> str:
    stem, number = _uuid_series(project, (source, identity))
    return f"{stem}{number}"


def _too_large(max_bytes: int) -> TooLarge:
    return TooLarge(f"the request's events come to over {max_bytes:,} bytes once stored")


def _uuid_series(project: str, proof: tuple[object, ...] | None) -> tuple[str, int]:
    """A uuid's first 24 characters, and a number to which each row adds its place.

    One draw or hash serves a whole request. Random series are version 4; derived ones, version 8.
    Changing the derivation would turn resends across an upgrade into new events.
    """
    if proof is None:
        digits, version = os.urandom(16).hex(), 4
    else:
        digits, version = sha256(encode((project, proof))).hexdigest(), 8
    variant = "89ab"[int(digits[16], 16) & 3]
    stem = f"{digits[:8]}-{digits[8:12]}-{version}{digits[13:16]}-{variant}{digits[17:20]}-"
    # Twelve decimal digits: they are hex digits too, and quicker to write.
    return stem, 10**11 + int(digits[20:32], 16) % (8 * 10**11)
