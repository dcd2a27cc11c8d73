"""What the user is shown: the preview before an erasure, and the receipt after it."""

import shlex
from collections.abc import Iterator, Mapping

from inlet.model.errors import clip
from inlet_cli.features.people.erasure.erasing import Erasing
from inlet_cli.features.people.erasure.request import Request
from inlet_cli.sql.ids import is_bad
from inlet_cli.terminal.output import counted, json_line, printable

_MOST_IDS, _ID_CHARACTERS = 50, 200
_PROMISES = {"events": "EventRetentionDays", "rejected": "their 14 days"}


def preview(erasing: Erasing) -> Iterator[str]:
    request, plan, tally = erasing.request, erasing.plan, erasing.plan.tally
    if erasing.resumed:
        yield f"Going on with the erasure {request.id}, of {request.requested_at}."
    yield from _ids(list(erasing.subject.ids), tally.claimed_by_others)
    for name, text in erasing.subject.properties:
        yield f"Wherever the property {json_line(name)} is {json_line(text)}."
    yield f"To erase from the project {request.project}, in {counted(len(plan.files), 'file')}:"
    yield f"  {counted(tally.events, 'event')}, counting each copy"
    if tally.by_property:
        yield f"    {tally.by_property:,} by --property alone"
    if tally.of_others:
        yield f"    {tally.of_others:,} of those with another distinct_id"
    if traces := len(erasing.subject.marks.traces):
        yield f"    {tally.by_trace:,} as the rest of {counted(traces, 'trace')}"
    if tally.with_other_value:
        yield f"    {tally.with_other_value:,} of those with another value of the property"
    yield f"  {counted(tally.rejected, 'rejected item')}"
    if tally.shared_items:
        yield f"    {tally.shared_items:,} shared with other people, and erased whole"
    yield f"  {counted(len(plan.coredumps), 'coredump')}"
    if tally.mended:
        also = ", or their aliases" * bool(tally.aliases)
        yield f"  their id, from {counted(tally.mended, '$identify event')} of other users{also}"
    if erasing.clean_tables:
        yield f"  the same from the clean tables, where they have {counted(tally.clean, 'event')}"
    if erasing.suppresses:
        yield from _suppression(erasing)
    yield from _earlier_ids(erasing)
    for each in sorted(tally.still_claimed):
        yield (
            f"Warning: {json_line(clip(each, _ID_CHARACTERS))} then belongs to the other user, "
            "whose calls claim it. Erasing that id again would erase them."
        )
    if tally.untraced:
        yield (
            f"Left: the rest of the trace of {counted(tally.untraced, 'event')}, since a trace id "
            "such as all zeros is on strangers' events too."
        )
    if tally.keeping:
        events = counted(tally.keeping, "event")
        yield f"Left: {events} of other users, with one of these ids in it."
    if tally.items_keeping:
        yield f"Left: {counted(tally.items_keeping, 'rejected item')} with one, but not as an id."
    if tally.unreadable:
        yield f"Left: {counted(tally.unreadable, 'unreadable line')} with the text of one of them."
    for file in plan.damaged:
        yield f"Left: {file}, which is damaged, and cannot be read to its end."
    if (names := erasing.forwarded_to) != []:
        where = ", ".join(names or ["any destination (they cannot be read)"])
        yield f"Left: what has already been forwarded to {where}. Erase it there too."
    yield from (f"Left: {each}" for each in erasing.store.warnings())
    yield from _past_retention(erasing.store.days_past_retention(plan.files))


def receipt(request: Request) -> Iterator[str]:
    erased, waits = request.erased, request.state == "pending"
    yield (
        f"The erasure {request.id} is done{' in the raw files' * waits}: "
        f"{counted(erased.events, 'event')}, "
        f"{counted(erased.rejected, 'rejected item')} and {counted(erased.coredumps, 'coredump')} "
        f"erased, and {counted(erased.mended, 'event')} of other users mended."
    )
    if waits:
        yield (
            "It stays pending for about a day. The next tick deletes from the clean tables, and "
            "their old snapshots go a day later. `inlet people erasures` then shows it as done."
        )
    if waits and request.marks and request.marks.traces:
        yield "A stack of version 0.2.0 cannot erase traces there, so it waits for an upgrade."
    yield from _past_retention(request.days_past_retention)


def _ids(ids: list[str], claimed_by_others: set[str]) -> Iterator[str]:
    if ids:
        yield "Their ids:"
    for number, each in enumerate(ids):
        quoted = json_line(clip(each, _ID_CHARACTERS))
        if each in claimed_by_others:
            yield f"  {quoted}  (shared: another user claimed it too)"
        elif number < _MOST_IDS:
            yield f"  {quoted}"
    if more := len(set(ids[_MOST_IDS:]) - claimed_by_others):
        yield f"  and {more:,} more"


def _suppression(erasing: Erasing) -> Iterator[str]:
    ids, project = erasing.to_suppress, erasing.request.project
    yield f"To suppress: {counted(len(ids), 'id')}, whose events are dropped from now on."
    for each in filter(erasing.subject.is_shared, erasing.subject.ids):
        yield f"  not {json_line(clip(each, _ID_CHARACTERS))}, which another user claimed too"
    if erasing.resumed and (gone := len(erasing.subject.marks.ids) - len(erasing.subject.ids)) > 0:
        yield f"  {counted(gone, 'erased id')} only if the first run had --suppress too"
    yield (
        "Warning: a device's id stays silent for its next owner too. To lift one, run: "
        f"inlet people unsuppress ID --project {project}{erasing.flags}"
    )


def _earlier_ids(erasing: Erasing) -> Iterator[str]:
    users = erasing.subject.other_users
    unlinked = {each for each in erasing.plan.tally.earlier_ids if not is_bad(each)}
    options = f"--project {erasing.request.project}{erasing.flags}"
    for each in sorted(users | unlinked):
        shown = clip(each, _ID_CHARACTERS)
        why = "is another user" if each in users else "is not linked to them"
        yield f"Left: {json_line(shown)}, their earlier id, {why}, and stays."
        # Never offer an id with a control character for pasting: the terminal would obey it.
        word = shlex.quote(each) if each == printable(shown) else "ID"
        arguments = f"{options} -- {word}" if each.startswith("-") else f"{word} {options}"
        yield f"  If that is the same person, also run: inlet people erase {arguments}"


def _past_retention(late: Mapping[str, int]) -> Iterator[str]:
    for prefix, days in late.items():
        yield (
            f"S3 counts a rewritten file's age anew, so those under {prefix}/ stay up to "
            f"{counted(days, 'day')} past {_PROMISES[prefix]}."
        )
