"""Whether a rejected item, or a frame in the state table, is the person's."""

from base64 import b64decode
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from inlet.model.errors import Refusal
from inlet.model.project import MAX_BODY_BYTES
from inlet.protocols import personal_data as personal
from inlet.protocols.bodies.compression import inflate
from inlet.protocols.personal_data import as_text, loose_json
from inlet.protocols.table import PROTOCOLS
from inlet.stores.items import Item, from_item
from inlet_cli.features.people.erasure.subject import Subject

_UNDECODABLE = (ValueError, TypeError, RecursionError, Refusal)
_BY_PROTOCOL = {each.name: personal.declared_by(each) for each in PROTOCOLS}
honch_message = _BY_PROTOCOL["honch"].read_message  # a released name, which Inlet does not use


class Verdict(NamedTuple):
    theirs: bool = False
    shared: bool = False  # it holds someone else's data too
    readable: bool = True
    new_traces: frozenset[str] = frozenset()  # traces that --property found in it


def judge_item(source: str, request: Any, subject: Subject) -> Verdict:
    if not isinstance(request, dict):
        return Verdict()
    if (body := body_of(source, request)) is not None:
        return judge_body(source, body, subject)
    headers = request.get("headers")  # only a header ties a coredump's frame to a person
    crash_id = headers.get(_where(source).coredump_header) if isinstance(headers, dict) else None
    return Verdict(isinstance(crash_id, str) and subject.has_crash(crash_id), readable=False)


def judge_body(source: str, body: Any, subject: Subject) -> Verdict:
    def matches(properties: personal.Object) -> Iterator[bool]:
        """For each --property that is among these, whether it has the person's value."""
        for name in subject.marks.properties.keys() & properties.keys():
            yield subject.has_property(name, as_text(properties[name]))

    where, theirs, shared, new_traces = _where(source), False, False, set()
    naming = (*where.id_properties, *(where.aliases.values() if where.aliases_join else ()))
    for holder in personal.objects_in(body):  # assume no shape: it may be why this was rejected
        fields = personal.senders_of(holder, where)
        own = bool(fields) and any(map(subject.has_id, fields[0]))
        ids = [text for texts in fields for text in texts]
        if hashes := where.rotating_hashes:
            ids = ids[:1]  # another user's event stays, even if it shares a hash with the person
            if not holder.get(where.id_fields[0]):
                own |= any(subject.has_rotating(as_text(holder.get(name))) for name in hashes)
        shared |= bool(ids) and not own
        for properties in personal.properties_of(holder, where.bare_properties):
            ids += filter(None, map(as_text, map(properties.get, naming)))
            for is_match in matches(properties):
                own, shared = own or is_match, shared or not is_match
        theirs |= own or any(map(subject.has_id, ids))
    if where.traces and subject.marks.properties:
        for trace, is_match in where.traces(body, lambda properties: any(matches(properties))):
            is_taken = is_match or subject.has_trace(trace)
            theirs, shared = theirs or is_taken, shared or not is_taken
            if is_match and trace and subject.is_new_trace(trace):
                new_traces.add(trace)
    return Verdict(theirs, theirs and shared, new_traces=frozenset(new_traces))


def _where(source: str) -> personal.PersonalData:
    return _BY_PROTOCOL.get(source.partition(".")[0], personal.PersonalData(id_fields=()))


def body_of(source: str, request: dict[str, Any]) -> Any:
    """The body as plain values, or None. Its content type may be wrong, so its bytes decide."""
    if "body" in request:
        return request["body"]
    body = loose_json(data := kept_bytes(request))
    if body is None and (decode := _where(source).decode):
        with suppress(*_UNDECODABLE):
            return decode(data, str(request.get("path")))
    return body


def kept_bytes(request: dict[str, Any]) -> bytes:
    """A body that was not kept as JSON, inflated if it can be."""
    data = b""
    with suppress(*_UNDECODABLE):
        text, encoded = request.get("body_text"), request.get("body_base64")
        data = text.encode() if isinstance(text, str) else b64decode(encoded or "")
        return inflate(data, "", MAX_BODY_BYTES)
    return data


def spent_frames(subject: Subject, items: list[Item]) -> Iterator[Item]:
    """The frames of the person's finished messages, which the state table would keep for days."""
    arriving: set[str] = set()
    messages: defaultdict[str, list[Item]] = defaultdict(list)
    for item in items:
        values = from_item(item)
        if not values["pk"].startswith(f"frames#{subject.project}#"):
            continue
        if "payload" in values:
            messages[values["pk"]].append(item)
        elif values.get("phase") == "open":  # a header item holds no personal data, so it is kept
            arriving.add(f"{values['pk']}#{values['attempt_id']}")
    for key, frames in messages.items():
        if key not in arriving and _is_their_message(subject, key, frames):
            yield from frames


def _is_their_message(subject: Subject, key: str, frames: list[Item]) -> bool:
    _, _, hashed_stream_id, is_coredump, *_ = key.split("#")
    if is_coredump == "1":
        return subject.has_stream(hashed_stream_id)
    in_order = sorted(map(from_item, frames), key=lambda frame: frame["sk"])
    message = b"".join(b64decode(frame["payload"]) for frame in in_order)
    for name, where in _BY_PROTOCOL.items():
        body, strings = where.read_message(message) if where.read_message else (None, [])
        # The last frame is never stored, so the message may stop before it says whose it is.
        if judge_body(name, body, subject).theirs if body else any(map(subject.has_id, strings)):
            return True
    return False
