"""Which key a replay uses, and which items that key may send."""

from inlet.model.stored import RejectedItem
from inlet_cli.errors import Failure
from inlet_cli.output import note
from inlet_cli.pasted_keys import hint_about, key_from_environment
from inlet_cli.registry import Registry
from inlet_cli.targets.base import Target

# Frames that were kept because their message could never be completed.
_LONE_FRAME = ("unknown_message", "payload_too_large")


def replay_key(target: Target, project: str | None) -> tuple[str, str]:
    """The key, and its project: the only one whose data it may send."""
    registry = Registry(target.keys_table)
    if project is not None:
        registry.project(project)
    secret = key_from_environment() or target.own_key()
    if not secret:
        raise Failure("Set INLET_KEY to a key of the project whose data you are replaying.")
    key = registry.find_key(secret)
    if key is None or not key.may_ingest:
        raise Failure(
            "The key is unknown here, revoked, or lacks the capture scope; set INLET_KEY."
            + hint_about(secret)
        )
    if project not in (None, key.project):
        raise Failure(f"The key belongs to {key.project}; set INLET_KEY to a key of {project}.")
    if registry.project(key.project).blocked:
        raise Failure(f"The project {key.project} is blocked.")
    return secret, key.project


def replayable(items: list[RejectedItem], owner: str, asked_for: str | None) -> list[RejectedItem]:
    own = [item for item in items if item.project_id == owner]
    if len(own) < len(items) and not asked_for:
        others = ", ".join(sorted({item.project_id for item in items} - {owner}))
        message = (
            f"The key belongs to {owner}; to replay {others}, set INLET_KEY to a key of theirs."
        )
        if not own:
            raise Failure(message)
        note(message)
    whole = [item for item in own if _is_whole(item)]
    if len(whole) < len(own):
        note(f"Skipping {len(own) - len(whole):,} item(s): lone frames, or too large to keep.")
    return whole


def _is_whole(item: RejectedItem) -> bool:
    lone = item.source == "honch.wire" and any(each.code in _LONE_FRAME for each in item.errors)
    return item.request is not None and not lone
