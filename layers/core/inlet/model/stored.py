"""The stored formats. Every later release must read what this one writes."""

from msgspec import Struct

from inlet.model.errors import Problem
from inlet.model.event import Resend

FORMAT_VERSION = 1
MAX_LINE_BYTES = 1_024_000  # Firehose's record size, newline included
MAX_DATASET_BYTES = 1_024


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


class RejectedItem(Struct):
    """One line under `rejected/`."""

    v: int
    id: str
    project_id: str
    source: str
    received_at: str
    errors: list[Problem]
    request: Resend | None = None  # null where it would not fit, or could not be scrubbed
