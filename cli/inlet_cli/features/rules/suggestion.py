"""A tracking plan that a project's stored events pass."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from inlet.model.errors import clip
from inlet.model.jsontext import read_back
from inlet.model.stored import Row
from inlet.rules.finders import FINDERS, masked
from inlet.rules.hashes import HASHED
from inlet.rules.screening import is_telemetry
from inlet_cli.features.rules.trial import is_whole
from inlet_cli.terminal.output import json_line

MAX_EVENTS = 1_000
_MAX_KEYS, _MAX_DEPTH, _MAX_NAME = 200, 3, 1_000
_TYPES = {str: "string", int: "number", float: "number", bool: "boolean"}
_TYPES |= {dict: "object", list: "array", type(None): "null"}
# Where each protocol's clients say what they are running, the best first.
_VERSIONS = (
    ("properties", "$firmware_version"),
    ("properties", "service.version"),
    ("context", "device", "app_version"),
    ("context", "context", "app", "version"),
    ("properties", "app_version"),
    ("properties", "version"),
    ("context", "context", "library", "version"),
)


class Suggestion(NamedTuple):
    plan: dict[str, Any]
    notes: list[str]


@dataclass
class _Seen:
    """The values at one place in one event."""

    count: int = 0
    objects: int = 0
    # By type: when it first arrived, and from which version.
    first: dict[str, tuple[str, str]] = field(default_factory=dict)
    is_scrubbed: bool = False
    members: dict[str, "_Seen"] = field(default_factory=dict)
    items: "_Seen | None" = None

    def add(self, value: Any, arrival: tuple[str, str], depth: int = 0) -> None:
        self.count += 1
        kind = _TYPES[type(value)]
        if kind == "string" and (value == "[card]" or HASHED.fullmatch(value)):
            self.is_scrubbed = True  # the plan judges what was sent, which may be a number
        elif kind not in self.first or arrival < self.first[kind]:
            self.first[kind] = arrival
        if kind == "object" and depth < _MAX_DEPTH:
            self.objects += 1
            for key, member in value.items():
                if key in self.members or not (
                    len(self.members) >= _MAX_KEYS
                    or (depth == 0 and key.startswith("$"))
                    or _is_personal(key)
                ):
                    self.members.setdefault(key, _Seen()).add(member, arrival, depth + 1)
        elif kind == "array" and value and depth < _MAX_DEPTH:
            self.items = self.items or _Seen()
            for each in value:
                self.items.add(each, arrival, depth + 1)

    def schema(self, is_top: bool = False) -> dict[str, Any]:
        kinds = sorted({*self.first, *(("string", "number") if self.is_scrubbed else ())})
        schema: dict[str, Any] = {"type": kinds[0] if len(kinds) == 1 else kinds}
        members = dict(sorted(self.members.items()))
        if is_top and (always := [key for key in members if members[key].count == self.objects]):
            schema["required"] = always
        if members:
            schema["properties"] = {key: each.schema() for key, each in members.items()}
        if self.items:
            schema["items"] = self.items.schema()
        return schema

    def variations(self, path: str) -> Iterator[tuple[str, str]]:
        if len(self.first.keys() - {"null"}) > 1:
            in_order = sorted(self.first.items(), key=lambda each: each[1])
            since = (f"{kind} since {at}{version}" for kind, (at, version) in in_order)
            yield path, "; ".join(since)
        for key, each in sorted(self.members.items()):
            yield from each.variations(f"{path}.{key}" if path else key)
        if self.items:
            yield from self.items.variations(f"{path}[]")


def suggest(rows: Iterable[Row]) -> Suggestion:
    seen: defaultdict[str, _Seen] = defaultdict(_Seen)
    plannable = set()
    for row in filter(is_whole, rows):
        if row.event.startswith("$"):
            continue
        parts = {name: read_back(getattr(row, name)) for name in ("properties", "context")}
        # A span is not planned for, but one that shares an event's name is judged by its schema.
        seen[row.event].add(parts["properties"], (row.received_at, _version(parts)))
        if not is_telemetry(row.source, parts["properties"]):
            plannable.add(row.event)

    fitting = (each for each in plannable if 0 < len(each) <= _MAX_NAME and not _is_personal(each))
    names = sorted(sorted(fitting, key=lambda name: (-seen[name].count, name))[:MAX_EVENTS])
    notes = [
        f"The type of {json_line(clip(path))} in {json_line(clip(name))} varies: {since}."
        for name in names
        for path, since in seen[name].variations("")
    ]
    if left_out := len(plannable) - len(names):
        notes.append(f"Left out: {left_out:,} rare, long or personal names. So unplanned is allow.")
    events = {name: seen[name].schema(is_top=True) for name in names}
    unplanned = "allow" if left_out else "flag"
    return Suggestion({"unplanned": unplanned, "invalid": "flag", "events": events}, notes)


def _is_personal(name: str) -> bool:
    """It must not go into a file for git. If it is already masked, the plan would never meet it."""
    return masked(name, FINDERS) != name or any(f"[{each.name}]" in name for each in FINDERS)


def _version(parts: dict[str, Any]) -> str:
    for path in _VERSIONS:
        value: Any = parts
        for key in path:
            value = value.get(key) if isinstance(value, dict) else None
        if type(value) in (str, int, float):
            return f" (version {clip(str(value))})"
    return ""
