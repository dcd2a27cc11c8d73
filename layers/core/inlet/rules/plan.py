"""Judging an event's properties by its schema. Only a project with a plan imports this."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, TypedDict

import jsonschema_rs
from msgspec.json import decode

from inlet.model.errors import clip
from inlet.model.jsontext import encode

MAX_VIOLATIONS = 10
_MAX_KEY_CHARACTERS = 200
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


class Violation(TypedDict):
    field: str  # empty for the properties as a whole
    problem: str


class Schema:
    def __init__(self, text: bytes) -> None:
        """Raises `jsonschema_rs.ValidationError` for a schema that cannot be used."""
        self._validator = jsonschema_rs.validator_for(
            decode(text),
            offline=True,
            pattern_options=jsonschema_rs.RegexOptions(),  # which never backtracks
            validate_formats=True,
        )
        self._named = {decode(f'"{name}"') for name in _SDK_NAMES.findall(text.decode())}

    def accepts(self, properties: dict[str, Any]) -> bool:
        is_valid = self._validator.is_valid
        return is_valid(properties) or is_valid(self._judged(properties))

    def violations(self, properties: dict[str, Any]) -> tuple[list[Violation], int]:
        """The first few, and how many the library had to build."""
        errors = list(self._validator.iter_errors(self._judged(properties)))
        found = (each for error in errors for each in _violations(error))
        return list(islice(found, MAX_VIOLATIONS)), len(errors)

    def _judged(self, properties: dict[str, Any]) -> dict[str, Any]:
        """SDKs add properties of their own, whose names start with `$`."""
        return {k: v for k, v in properties.items() if k[:1] != "$" or k in self._named}


def _violations(error: jsonschema_rs.ValidationError) -> Iterator[Violation]:
    keyword, details, path = error.kind.name, error.kind.as_dict(), error.instance_path
    if keyword == "type":
        problem = f"must be of type {' or '.join(details['types'])}"
    elif keyword == "format":
        problem = f"must be in the format {clip(details['format'])}"
    elif "limit" in details:
        problem = f"breaks the plan's {keyword} of {clip(encode(details['limit']).decode())}"
    else:
        problem = _PROBLEMS.get(keyword, f"breaks the plan's {keyword}")
    if keyword == "required":
        yield Violation(field=_field([*path, details["property"]]), problem=problem)
    elif keyword in ("additionalProperties", "unevaluatedProperties"):
        for key in details["unexpected"]:
            yield Violation(field=_field([*path, key]), problem=problem)
    else:
        yield Violation(field=_field(path), problem=problem)


def _field(path: list[str | int]) -> str:
    """A long key is left out and not clipped: a mask would not know half a card."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    shown = (step if len(step) <= _MAX_KEY_CHARACTERS else ".(a long key)" for step in steps)
    return "".join(shown).removeprefix(".")
