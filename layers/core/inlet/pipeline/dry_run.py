"""The reply of every validate route: what capture would store, and what it would not."""

import json
from collections.abc import Callable
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec import UNSET, Raw, Struct, UnsetType

from inlet.model.errors import MAX_LISTED_PROBLEMS, Problem, Refusal, Unauthorized, clip
from inlet.model.http import Reply
from inlet.model.jsontext import encode
from inlet.model.project import Caller
from inlet.model.stored import Row
from inlet.pipeline.authentication import Authenticator
from inlet.pipeline.privacy import stored_ip
from inlet.pipeline.rows import Origin, build_rows
from inlet.pipeline.visit import Visit

if TYPE_CHECKING:
    from inlet.rules.policy import Policy
    from inlet.rules.screening import Fate

# Lambda's limit is 6 MiB, counted after the body is escaped into the function's own JSON.
_MAX_ESCAPED_BYTES = 6_000_000
EXPLAIN_HEADER = "x-inlet-explain"  # asks for each row's flags, dataset and context, on any route


class Reason(Struct, omit_defaults=True):
    """A rule that acted on an event, and the fields that it changed."""

    rule: str
    fields: list[str] = []


class DroppedEvent(Struct):
    position: int
    rule: str


class ExpandedEvent(Struct):
    event: str
    distinct_id: str | None
    timestamp: int
    properties: Raw
    uuid: str
    received_at: str
    ip: None = None
    geo_country: None = None
    geo_city: None = None
    # Not on Honch's route, whose page fixes the nine keys above, unless a rule or the plan acted.
    dataset: str | UnsetType | None = UNSET
    sample_rate: int | float | UnsetType = UNSET
    context: Raw | UnsetType = UNSET
    # Only where a rule or the plan acted. With EXPLAIN_HEADER, all but `rules` are always there.
    flags: tuple[str, ...] | UnsetType = UNSET
    rules: list[Reason] | UnsetType = UNSET


class Verdict(Struct, omit_defaults=True):
    ok: bool
    content_type: str
    accepted: int
    rejected: int
    expanded_events: list[ExpandedEvent]
    errors: list[Problem]
    truncated: bool = False
    dropped: int = 0  # of those accepted
    dropped_events: list[DroppedEvent] = []


def dry_run(
    visit: Visit,
    keys: Authenticator,
    max_row_bytes: int,
    policy_of: "Callable[[Caller], Policy | None]" = lambda caller: None,
) -> Reply:
    exchange = visit.exchange
    verdict = Verdict(False, exchange.media_type, 0, 0, [], [])
    try:
        caller = keys.authenticate(exchange)
        project = caller.project
        visit.project, visit.key_id = project.name, caller.key.id
        origin = Origin(project.name, stored_ip(exchange, project))
        visit.policy = policy_of(caller)
        screening, judged = visit.screening(explains=True), exchange.events(project)
        lines, outcome = build_rows(exchange, judged, origin, max_row_bytes, screening)
    except Unauthorized:
        raise
    except Refusal as refusal:
        visit.code, verdict.errors = refusal.code, refusal.problems
        if refusal.status == 415:
            verdict.content_type = clip(exchange.request.media_type)
        return Reply.json(200, verdict)

    verdict.ok = not outcome.rejections
    verdict.accepted, verdict.rejected = outcome.accepted, len(outcome.rejections)
    verdict.errors = [each.problem for each in outcome.rejections[:MAX_LISTED_PROBLEMS]]
    fates = screening.accepted(outcome) if screening else []
    dropped = [DroppedEvent(f.event.position, f.dropped_by) for f in fates if f.dropped_by]
    verdict.dropped, verdict.dropped_events = len(dropped), dropped[:MAX_LISTED_PROBLEMS]
    in_full = EXPLAIN_HEADER in exchange.request.headers
    room = _MAX_ESCAPED_BYTES - _escaped_size(verdict)
    for line, fate in zip_longest(lines, (each for each in fates if not each.dropped_by)):
        event = _expanded(line, exchange.dry_run_shows_context, fate, in_full)
        room -= _escaped_size(event)
        if room < 0:
            verdict.truncated = True
            break
        verdict.expanded_events.append(event)
    return Reply.json(200, verdict)


def _expanded(line: bytes, with_context: bool, fate: "Fate | None", in_full: bool) -> ExpandedEvent:
    row = msgspec.json.decode(line, type=Row)
    event = ExpandedEvent(
        row.event, row.distinct_id, row.timestamp, Raw(row.properties), row.uuid, row.received_at
    )
    if fate and (fate.reasons or fate.flag):
        with_context, event.flags = True, row.flags
        event.rules = [Reason(rule, fields) for rule, fields in fate.reasons.items()]
    if in_full:
        with_context, event.flags = True, row.flags
    if with_context:
        event.dataset, event.sample_rate = row.dataset, row.sample_rate
        event.context = Raw(row.context)
    return event


def _escaped_size(value: Any) -> int:
    return len(json.dumps(encode(value).decode()))
