"""The stored formats. Every later release must read what this one writes."""

from typing import Any

from msgspec import Raw, Struct, structs

from inlet.model.errors import Problem
from inlet.model.event import Resend

FORMAT_VERSION = 1
MAX_LINE_BYTES = 1_024_000  # Firehose's record size, newline included
MAX_DATASET_BYTES = 1_024
IMPORTED, FORWARDED = "imported", "forwarded"  # the flags of rows that no client sent here


class Row(Struct, gc=False):
    """One line under `events/`. The Glue table in the template has the same columns."""

    v: int
    uuid: str
    project_id: str
    source: str
    event: str
    distinct_id: str | None
    timestamp: int
    timestamp_nanos: int
    received_at: str
    dataset: str | None
    sample_rate: int | float
    # These two are JSON as text: Athena's readers fail on keys that differ only in case.
    properties: str
    context: str
    flags: tuple[str, ...]
    ip: str | None
    geo_country: str | None
    geo_city: str | None


def with_objects(row: Row) -> dict[str, Any]:
    """`properties` and `context` as objects, spliced in as stored so that no digit changes."""
    return structs.asdict(row) | {"properties": Raw(row.properties), "context": Raw(row.context)}


class RejectedItem(Struct):
    """One line under `rejected/`."""

    v: int
    id: str
    project_id: str
    source: str
    received_at: str
    errors: list[Problem]
    request: Resend | None = None  # null where it would not fit, or could not be scrubbed
