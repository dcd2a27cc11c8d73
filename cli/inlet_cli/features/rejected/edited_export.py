"""Reading an export back after a person and their editor have changed it, and naming its faults."""

import json
import re
from base64 import b64decode
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import UNSET
from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator

from inlet.model.errors import Problem, clip
from inlet.model.event import Resend
from inlet.model.jsontext import NonFinite
from inlet.model.stored import RejectedItem
from inlet.model.times import parse_rfc3339
from inlet.protocols.bodies.json_body import placed
from inlet.protocols.routes import find_route
from inlet_cli.errors import Failure
from inlet_cli.terminal.output import note
from inlet_cli.terminal.text_files import name_of, read_text

_BODIES = ("body", "body_text", "body_base64")
_HEADER_NAME = re.compile(r"(?!(?:content-length|transfer-encoding|host)$)[\w-]+", re.I | re.A)
_HEADER_VALUE = re.compile("[^\0-\x08\x0a-\x1f\x7f\ud800-\udfff]*")
_COMPLAINTS = {
    "missing": "is missing",
    "extra_forbidden": "is not a field of a request",
    "string_type": "must be a string",
    "list_type": "must be an array",
    "dict_type": "must be an object",
    "model_type": "must be an object",
    "literal_error": "must be 1, the format that this version of Inlet reads",
}

_NEXT_VALUE = re.compile(r"[^\s\ufeff]")
_BETWEEN_ELEMENTS = re.compile(r"\s*[\[,]\s*")
_decode = json.JSONDecoder(parse_constant=NonFinite).raw_decode


def _id(text: str) -> str:
    if not re.fullmatch(r"[!-~]{1,255}", text):
        raise ValueError("must be 1 to 255 ASCII characters, with no space")
    return text


def _time(text: str) -> str:
    # The endpoint would pass over it, and date the events by the replay.
    if parse_rfc3339(text) is None:
        raise ValueError(f"must be a time like 2026-01-31T12:00:00Z, not {clip(text)!r}")
    return text


def _path(text: str) -> str:
    route = match.route if (match := find_route(text)) else None
    if route is None or route.dry_run or route.keyless or route.method != "POST":
        raise ValueError("is not a route that takes events")
    return text


def _headers(headers: dict[str, str]) -> dict[str, str]:
    for name, value in headers.items():
        if not _HEADER_NAME.fullmatch(name) or not _HEADER_VALUE.fullmatch(value):
            raise ValueError(f"has {clip(name)!r}, which cannot be sent as it is written")
    return {name: value.strip() for name, value in headers.items()}


def _base64(text: str) -> str:
    try:
        b64decode(text, validate=True)
    except ValueError:
        raise ValueError("is not base64") from None
    return text


class _Request(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")

    path: Annotated[str, AfterValidator(_path)]
    headers: Annotated[dict[str, str], AfterValidator(_headers)]
    body: Any = UNSET
    body_text: str | None = None
    body_base64: Annotated[str, AfterValidator(_base64)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _has_one_body(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        if ("body" in fields) + sum(fields.get(name) is not None for name in _BODIES[1:]) != 1:
            found = ", ".join(map(clip, fields)) or "nothing"
            raise ValueError(
                f"needs exactly one of body, body_text and body_base64, and has {found}"
            )
        return fields


class _Error(BaseModel):
    model_config = ConfigDict(strict=True)

    code: str
    message: str
    field: str | None = None


class EditedItem(BaseModel):
    model_config = ConfigDict(strict=True, extra="allow")  # people add notes of their own

    v: Literal[1]
    id: Annotated[str, AfterValidator(_id)]
    project_id: str
    source: str
    received_at: Annotated[str, AfterValidator(_time)]
    errors: list[_Error]
    request: _Request | None  # required, or a misspelling would read as too large to keep

    def as_stored(self) -> RejectedItem:
        errors = [Problem(**dict(error)) for error in self.errors]
        request = Resend(**dict(self.request)) if self.request else None
        return RejectedItem(
            self.v, self.id, self.project_id, self.source, self.received_at, errors, request
        )


def first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    field = ".".join(clip(str(part)) for part in fault["loc"]) or "an item"
    if fault["type"] == "value_error":
        return f"{field} {fault['ctx']['error']}"
    return f"{field} {_COMPLAINTS.get(fault['type'], 'cannot be read')}"


def read_edited(path: Path) -> list[RejectedItem]:
    """All of it is checked before any is sent. Items may span lines, or be in an array."""
    text, name = read_text(path), name_of(path)
    items: dict[str, RejectedItem] = {}
    ignored: set[str] = set()

    def fault(start: int, cause: str) -> Failure:
        line = text.count("\n", 0, start) + 1
        return Failure(f"{name}, line {line}: {cause}.")

    for start, value in _values(text, name):
        try:
            edited = EditedItem.model_validate(value)
        except ValidationError as error:
            raise fault(start, first_fault(error)) from None
        item = edited.as_stored()
        if items.setdefault(item.id, item).request != item.request:
            raise fault(start, "an earlier item has this id; give each item its own")
        ignored.update(edited.model_extra or ())
    if ignored:
        note(f"Only `request` is sent, so these fields are not: {', '.join(sorted(ignored))}.")
    if not items:
        note(f"{name} holds no items.")
    return list(items.values())


def _values(text: str, name: str) -> Iterator[tuple[int, Any]]:
    """Each item, and where it starts."""
    end = 0
    while found := _NEXT_VALUE.search(text, end):
        start = found.start()
        try:
            value, end = _decode(text, start)
        except json.JSONDecodeError as error:
            raise Failure(f"{name} is not valid JSON: {placed(error)}.") from None
        except (ValueError, RecursionError):
            raise Failure(f"{name} has a number too long, or nesting too deep, to read.") from None
        if not isinstance(value, list):
            yield start, value
            continue
        for element in value:
            gap = _BETWEEN_ELEMENTS.match(text, start)
            assert gap  # the whole array has parsed
            yield gap.end(), element
            start = _decode(text, gap.end())[1]
