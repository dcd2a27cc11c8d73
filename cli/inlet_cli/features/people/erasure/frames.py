"""The frames of their finished binary messages, which the state table keeps for days."""

from base64 import b64decode
from collections import defaultdict
from collections.abc import Iterator

from inlet.stores.items import Item, from_item
from inlet_cli.features.people.erasure.bodies import honch_message
from inlet_cli.features.people.erasure.items import judge_body
from inlet_cli.features.people.erasure.subject import Subject


def spent_frames(subject: Subject, items: list[Item]) -> Iterator[Item]:
    """Heads hold only hashes, and stay. So does a message that is still arriving."""
    arriving: set[str] = set()
    messages: defaultdict[str, list[Item]] = defaultdict(list)
    for item in items:
        values = from_item(item)
        if not values["pk"].startswith(f"frames#{subject.project}#"):
            continue
        if "payload" in values:
            messages[values["pk"]].append(item)
        elif values.get("phase") == "open":
            arriving.add(f"{values['pk']}#{values['attempt_id']}")
    for key, frames in messages.items():
        if key not in arriving and _is_theirs(subject, key, frames):
            yield from frames


def _is_theirs(subject: Subject, key: str, frames: list[Item]) -> bool:
    _, _, hashed_stream_id, is_coredump, *_ = key.split("#")
    if is_coredump == "1":
        return subject.has_stream(hashed_stream_id)
    in_order = sorted(map(from_item, frames), key=lambda frame: frame["sk"])
    message = b"".join(b64decode(frame["payload"]) for frame in in_order)
    # The last frame is never stored, so the message may stop before it says whose it is.
    body, strings = honch_message(message)
    if body is None:
        return any(map(subject.has_id, strings))
    return judge_body("honch.wire", body, subject).theirs
