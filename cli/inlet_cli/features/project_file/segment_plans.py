"""Segment's tracking plans, from its Public API, its older Config API or Typewriter."""

from collections import Counter
from typing import Any, NamedTuple

from inlet.model.errors import clip
from inlet_cli.features.project_file.yaml_text import Steps

_ENVELOPE = {"context", "properties", "traits"}
_OUTER = ("$schema", "definitions", "$defs")  # what the inner schema needs of the envelope's


class Exported(NamedTuple):
    events: dict[str, tuple[Steps, Any]]  # where each one's rule is, and its properties' schema
    skipped: list[str]


def exported_plan(document: Any) -> Exported | None:
    """None if it is not one of Segment's."""
    skipped: Counter[str] = Counter()
    match document:
        case {"data": {"rules": list()} as inner} | {"tracking_plan": {"rules": _} as inner}:
            return exported_plan(inner)
        case {"rules": list(rules)}:
            steps, name, schema = ("rules",), "key", "jsonSchema"
            tracked = [each for each in rules if _kind(each) == "TRACK"]
            skipped.update(f"{kind} rules" for each in rules if (kind := _kind(each)) != "TRACK")
        case {"rules": {"events": list(tracked), **others}}:
            steps, name, schema, rules = ("rules",), "name", "rules", tracked
            skipped.update(f"{clip(str(kind))} rules" for kind, held in others.items() if held)
        case _:
            return None

    events: dict[str, tuple[Steps, Any]] = {}
    for rule in sorted(tracked, key=_version, reverse=True):
        event, wrapped = (rule.get(name), rule.get(schema)) if type(rule) is dict else (None, None)
        match wrapped:
            case {"eventMetadata": {"name": str(event)}}:  # Typewriter takes `#` out of the key
                pass
        if not (isinstance(event, str) and event and isinstance(wrapped, dict)):
            skipped["rules with no name or no schema"] += 1
        elif event in events:
            skipped["older versions of events"] += 1
        else:
            events[str(event)] = steps, _unwrapped(wrapped, skipped)
    return Exported(events, [f"{what} ({count:,})" for what, count in skipped.items()])


def _kind(rule: Any) -> str:
    return clip(str(rule.get("type", "TRACK")).upper()) if isinstance(rule, dict) else "TRACK"


def _version(rule: Any) -> int:
    version = str(rule.get("version")) if isinstance(rule, dict) else ""
    return int(version) if version.isdecimal() else 0


def _unwrapped(schema: dict[str, Any], skipped: Counter[str]) -> Any:
    members = schema.get("properties")
    if "eventMetadata" in schema or not _is_envelope(members):
        return schema
    assert isinstance(members, dict)
    for part in ("context", "traits"):
        if isinstance(held := members.get(part), dict) and held.keys() & {"properties", "required"}:
            skipped[f"schemas of an event's {part}"] += 1
    inner = members.get("properties")
    outer = {name: schema[name] for name in _OUTER if name in schema}
    return outer | inner if isinstance(inner, dict) else {}


def _is_envelope(members: Any) -> bool:
    """An unwrapped event may have a property called `context` too, but seldom only objects."""
    if not (isinstance(members, dict) and members.keys() & _ENVELOPE):
        return False
    parts = [members[name] for name in members.keys() & _ENVELOPE]
    are_objects = all(not isinstance(p, dict) or "object" in p.get("type", "object") for p in parts)
    return are_objects and (members.keys() <= _ENVELOPE or "properties" in members)
