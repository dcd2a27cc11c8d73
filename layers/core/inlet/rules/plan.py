"""Judging an event's properties by its schema. Only a project with a plan imports this."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypedDict

import jsonschema_rs
from msgspec.json import decode

from inlet.model.errors import clip
from inlet.model.jsontext import encode
from inlet.protocols.bodies.json_body import nesting

MAX_VIOLATIONS = 10
_BRANCHING = (rb'"\$(?:ref|dynamicRef)":', rb'"(?:allOf|anyOf|oneOf)":')
_MAX_BRANCHING_DEPTH = 4
_SDK_NAMES = re.compile(r'"(\$(?:[^"\\]|\\.)*+)"')
# Our own words, because the library's quote the value.
_PROBLEMS = {
    "required": "is required",
    "additionalProperties": "is not in the plan",
    "unevaluatedProperties": "is not in the plan",
    "falseSchema": "is not allowed",
    "enum": "must be one of the plan's values",
    "const": "must be the plan's value",
    "pattern": "must match the plan's pattern",
}


Steps = list[str | int]


class Violation(TypedDict):
    field: str  # empty for the properties as a whole
    problem: str


class Schema:
    def __init__(self, text: bytes, any_format: bool = True) -> None:
        """Raises `jsonschema_rs.ValidationError` for a schema that cannot be used."""
        self._validator = jsonschema_rs.validator_for(
            decode(text),
            offline=True,
            pattern_options=jsonschema_rs.RegexOptions(),  # which never backtracks
            validate_formats=True,
            ignore_unknown_formats=any_format,
        )
        self._named = {decode(f'"{name}"') for name in _SDK_NAMES.findall(text.decode())}
        self._may_branch = all(re.search(each, text) for each in _BRANCHING)

    def accepts(self, properties: dict[str, Any]) -> bool:
        is_valid = self._validator.is_valid
        return is_valid(properties) or is_valid(self._judged(properties))

    def can_explain(self, text: str) -> bool:
        """Where alternatives refer to themselves, the library's errors double with each level."""
        return not self._may_branch or nesting(text.encode()) <= _MAX_BRANCHING_DEPTH

    def violations(
        self, properties: dict[str, Any], shown: Callable[[Steps], Steps]
    ) -> tuple[list[Violation], int]:
        """The first few, and how many the library had to build. `shown` scrubs a path."""
        errors = list(self._validator.iter_errors(self._judged(properties)))
        every = (each for error in errors for each in _faults(error, _path(error, properties)))
        faults = islice(every, MAX_VIOLATIONS)
        return [Violation(field=_field(shown(path)), problem=p) for path, p in faults], len(errors)

    def _judged(self, properties: dict[str, Any]) -> dict[str, Any]:
        """SDKs add properties of their own, whose names start with `$`."""
        return {k: v for k, v in properties.items() if k[:1] != "$" or k in self._named}


def _path(error: jsonschema_rs.ValidationError, value: Any) -> Steps:
    """The library gives a key of digits as a number, as if it were a place in an array."""
    path: Steps = []
    for step in error.instance_path:
        if type(value) is list and type(step) is int and step < len(value):
            value = value[step]
        else:
            step = str(step)
            value = value.get(step) if type(value) is dict else None
        path.append(step)
    return path


def _faults(error: jsonschema_rs.ValidationError, path: Steps) -> Iterator[tuple[Steps, str]]:
    keyword, details = error.kind.name, error.kind.as_dict()
    if keyword == "type":
        problem = f"must be of type {' or '.join(details['types'])}"
    elif keyword == "format":
        problem = f"must be in the format {clip(details['format'])}"
    elif "limit" in details:
        problem = f"breaks the plan's {keyword} of {clip(encode(details['limit']).decode())}"
    else:
        problem = _PROBLEMS.get(keyword, f"breaks the plan's {keyword}")
    if keyword == "required":
        yield [*path, details["property"]], problem
    elif keyword in ("additionalProperties", "unevaluatedProperties"):
        yield from (([*path, key], problem) for key in details["unexpected"])
    else:
        yield path, problem


def _field(path: Steps) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{clip(step, 200)}" for step in path)
    return "".join(steps).removeprefix(".")
