"""Stored lines for a person's history. Each one that is made comes a second after the last."""

import json
from itertools import count

from inlet.model.times import format_rfc3339
from tests.inspector.lines import row
from tests.support.clock import START_MS
from tests.support.requests import CONTEXT, honch

_seconds = count()


def did(who, name="tap", properties=None, *, at=None, arrived=None, device="box", **fields):
    """`at` and `arrived` are seconds from noon."""
    now = next(_seconds) % 30_000
    at = now if at is None else at
    arrival = format_rfc3339(START_MS + 1_000 * (at if arrived is None else arrived))
    usual = {"project_id": "test", "timestamp": START_MS + 1_000 * at, "received_at": arrival}
    promoted = {"$device_id": device} if device else {}
    return row(name, 0, promoted | (properties or {}), distinct_id=who, **usual | fields)


def signs_in(user, named=None, traits=None, **fields):
    claim = {} if named is None else {"$anon_distinct_id": named}
    return did(user, "$identify", claim | (traits or {}), **fields)


def sets(who, members=None, once=None, **fields):
    return did(who, "$set", {"$set": members or {}, "$set_once": once or {}}, **fields)


def sent_by(who, *events, device="box", **options):
    """A request, for the real handlers."""
    return honch(*events, context=CONTEXT | {"distinct_id": who, "$device_id": device}, **options)


def identify(named, **traits):
    return {"event": "$identify", "properties": {"$anon_distinct_id": named, **traits}}


def persons(site):
    return dict(site.query("SELECT DISTINCT distinct_id, person_id FROM person_events"))


def properties(site):
    found = site.query("SELECT person_id, properties FROM people")
    return {person: json.loads(text) for person, text in found}
