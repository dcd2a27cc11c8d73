"""Honch's devices: each one, each firmware version, or each crash."""

from inlet.model.times import MAX_MS, format_rfc3339
from inlet.protocols.personal_data import CRASH, CRASH_ID, DEVICE_ID
from inlet_cli.features.analyses.fields import PERSON, member_text
from inlet_cli.features.analyses.questions import Devices
from inlet_cli.features.analyses.work import (
    MAX_LISTED,
    Found,
    Result,
    Work,
    group_of,
    if_only_the_latest,
)
from inlet_cli.sql.query import Query, fragment
from inlet_cli.terminal.times import span_ms

FIRMWARE, MODEL = "$firmware_version", "$device_model"
SHORT_NAMES = {"firmware": FIRMWARE, "model": MODEL}
_IS_HONCHS = "source IN ('honch.json', 'honch.wire')"
_DEVICES = ("device_id", "device_model", "firmware_version", "person_id", "last_seen")
_CRASHES = ("time", "device_id", "firmware_version", "crash_id", "reason")


def query(work: Work, question: Devices) -> Query:
    work.conditions = [c._replace(name=SHORT_NAMES.get(c.name, c.name)) for c in work.conditions]
    carried = {"device_id": member_text(DEVICE_ID), "firmware": member_text(FIRMWARE)}
    if question.devices == "crashes":
        summary, cause = member_text("summary"), member_text("reset_reason")
        carried["crash_id"] = member_text(CRASH_ID)
        carried["reason"] = fragment("coalesce(':summary', ':cause')", summary=summary, cause=cause)
        is_read = fragment(f"{_IS_HONCHS} AND event = ':crash'", crash=CRASH)
        return work.events(is_read, carried=carried).then("crashes", limit=MAX_LISTED)

    heard_before = MAX_MS
    if question.silent:
        heard_before = work.range.now - (span_ms(question.silent) or 0) + 1
    by = SHORT_NAMES.get(question.by or "", question.by)
    made = work.events(fragment(_IS_HONCHS), by=by, carried=carried | {"model": member_text(MODEL)})
    made.then("fleet_parts")
    if not by:
        return made.then("attributed").then("fleet_list", heard_before=heard_before)
    return work.grouped(made.then("fleet_heard", heard_before=heard_before), "1").then(
        "fleet_groups"
    )


def result(work: Work, question: Devices, found: Found) -> Result:
    notes = []
    if question.devices == "crashes":
        columns, cells = _CRASHES, [(work.range.written(at), *rest) for at, *rest, _ in found]
        notes = if_only_the_latest(found)
    elif not question.by:
        columns, cells = _DEVICES, [(*rest, format_rfc3339(heard_ms)) for *rest, heard_ms in found]
    else:
        names = [SHORT_NAMES.get(question.by, question.by), *(c.name for c in work.conditions)]
        if own := [name for name in names if not name.startswith(("$", PERSON))]:
            notes.append(
                f"A crash counts by the {' and '.join(own)} of its own event, which may lack that."
            )
        group = "firmware_version" if question.by in ("firmware", FIRMWARE) else "group"
        columns = (group, "devices", "ran", "crashes", "crash_free")
        cells = [
            (group_of(shown), int(on_it), ran, int(crashes), (ran - crashed) / ran)
            for shown, _, on_it, ran, crashes, crashed in found
        ]
    return Result(columns, [dict(zip(columns, each, strict=True)) for each in cells], notes)
