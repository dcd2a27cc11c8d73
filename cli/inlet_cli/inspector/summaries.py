"""One short line about a stored event or a rejection, however large it is."""

import re
from heapq import nsmallest
from typing import Any
from urllib.parse import unquote

import msgspec

from inlet.model.errors import clip
from inlet.model.event import Resend
from inlet.model.stored import RejectedItem, Row
from inlet_cli.inspector.ids import ids_of
from inlet_cli.inspector.window import Record

_NAME_LENGTH, _PREVIEW_LENGTH, _PREVIEW_PROPERTIES = 100, 160, 6
# What an SDK or the protocol adds is much the same on every event, so it is left out.
_ADDED = re.compile(r"\$")
_ADDED_TO_SPANS = re.compile(
    r"(?:meta|trace|span|library|telemetry|resource|scope|service|process|host|os)\."
    r"|(?:name|event\.name|type|flags|status_code|severity_code|severity_text)\Z"
)
_ABOVE_A_RECORD = re.compile(r"\Aresource\w+\[\d+\]\.scope\w+\[\d+\]\.")  # it would fill the line
_members = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode


def summary(record: Record) -> dict[str, Any]:
    if isinstance(record, Row):
        name, preview, flags = record.event, _some_properties(record), record.flags
    else:
        name, preview, flags = _rejected_name(record.request), _first_error(record), ()
    return {
        "project": record.project_id,
        "source": record.source,
        "name": clip(name, _NAME_LENGTH),
        "preview": clip(preview, _PREVIEW_LENGTH),
        "flags": flags,
        "who": next(iter(ids_of(record)), None),
    }


def _some_properties(row: Row) -> str:
    try:
        members = _members(row.properties)
    except (msgspec.DecodeError, RecursionError):
        return row.properties
    added = _ADDED_TO_SPANS if row.source == "otlp" else _ADDED
    keys = nsmallest(_PREVIEW_PROPERTIES, members, key=lambda key: bool(added.match(key)))
    keys = [key for key in keys if not added.match(key)] or keys
    return "  ".join(f"{clip(key)}={clip(bytes(members[key]).decode())}" for key in keys)


def _first_error(item: RejectedItem) -> str:
    more = f" (+{len(item.errors) - 1:,} more)" if len(item.errors) > 1 else ""
    causes = (_ABOVE_A_RECORD.sub("", problem.message) for problem in item.errors[:1])
    return "".join(clip(cause, 140) for cause in causes) + more


def _rejected_name(request: Resend | None) -> str:
    """What the sender would call it, so far as the kept request says."""
    if request is None:
        return "(too large to keep)"
    match request.body:
        case {"events": [{"event": str(name)} | {"name": str(name)}]} if name:
            return name
        case [{"data": {"name": str(name)}}] if name:
            return name
        case {"batch": [{"event": str(name)} | {"type": str(name)}]} if name:
            return name
        case {"resourceSpans": [{"scopeSpans": [{"spans": [{"name": str(name)}]}]}]} if name:
            return name
        case {"events": [_]} | {"batch": [_]}:
            return "(unnamed event)"
        case [_] if request.path.startswith("/1/"):
            return unquote(request.path.rpartition("/")[2])
    return f"POST {request.path}"
