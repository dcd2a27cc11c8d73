"""An erasure's part in the clean tables. Only the tick writes to them, so it gets an order."""

import secrets

from msgspec import Raw

from inlet_clean.orders import Order
from inlet_cli.features.people.erasure.members import text_of
from inlet_cli.features.people.erasure.request import Request
from inlet_cli.features.people.erasure.subject import Subject
from inlet_cli.features.people.erasure.tally import Tally
from inlet_cli.features.people.lookup import People
from inlet_cli.targets.base import Erasable


def leads(people: People, subject: Subject) -> Tally:
    """The tables may hold events whose raw files are gone."""
    tally, marks = Tally(), subject.marks
    for claim, crash_id, *rotating, events in people.by_hash("their_leads", marks.salt, marks.ids):
        tally.clean += events
        if claim and subject.is_new_claim(claim):
            tally.new_claims.add(claim)
        if crash_id and not subject.has_crash(crash_id):
            tally.new_crashes.add(crash_id)
        tally.new_rotating |= {each for each in rotating if each and not subject.has_rotating(each)}
    picked, traces = set(), marks.traces
    for name, values in marks.properties.items():
        rows = people.by_hash("their_traces", marks.salt, values | traces, name=name)
        traces = set()  # once is enough
        for uuid, distinct_id, *as_json in rows:
            value, trace = (text_of(Raw(each or "null")) for each in as_json)
            matches = subject.has_property(name, value)
            if matches and trace and subject.is_new_trace(trace):
                tally.new_traces.add(trace)
            if (matches or subject.has_trace(trace)) and not subject.has_id(distinct_id):
                picked.add(uuid)
    tally.clean += len(picked)
    return tally


def leave_order(store: Erasable, request: Request, subject: Subject) -> None:
    """Unless the tick still has one that covers all which was erased from the raw files."""
    if request.order and store.has_order(request.order):
        return
    marks = subject.marks.model_dump(include={"salt", "ids", "rotating", "properties", "traces"})
    order = Order(
        v=2 if marks["traces"] else 1, request=request.id, project=request.project, **marks
    )
    request.order = f"{request.id}-{secrets.token_hex(4)}.json"
    request.save(store)
    store.leave_order(request.order, order.model_dump_json().encode() + b"\n")
