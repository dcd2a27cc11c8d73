"""What an opened row shows. Client values travel as text: JavaScript's numbers lose digits."""

import shlex
from base64 import b64decode
from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec import UNSET

from inlet.model.errors import clip
from inlet.model.event import Resend
from inlet.model.jsontext import encode
from inlet.model.stored import RejectedItem, Row
from inlet.model.times import MAX_MS, MIN_MS, date_or_time_ms, format_rfc3339
from inlet.protocols.personal_data import CRASH, CRASH_ID, TRACE_ID, as_text, declared_for
from inlet_cli.features.events.reading import device_of
from inlet_cli.inspector.contents import MAX_ID_CHARACTERS, Contents, Record
from inlet_cli.inspector.terms import exact_terms
from inlet_cli.inspector.window import ids_of
from inlet_cli.local.folder import DEV_PROJECT
from inlet_cli.sending.samples import format_of
from inlet_cli.sql.ids import is_bad
from inlet_cli.targets.base import DAY_MS, Target
from inlet_cli.targets.folder.target import LocalTarget

MAX_SHOWN_CHARACTERS = 20_000
_MAX_SENDERS, _MAX_FILTERS = 3, 60


def excerpt(text: str, syntax: str = "json") -> dict[str, Any]:
    shown = text[:MAX_SHOWN_CHARACTERS]
    return {"text": shown, "syntax": syntax, "left_out": len(text) - len(shown)}


def facts(labelled: dict[str, object]) -> list[tuple[str, str]]:
    return [(label, clip(str(value), 1_000)) for label, value in labelled.items() if value]


def event_time(milliseconds: int, nanos: int = 0) -> str:
    if not MIN_MS <= milliseconds <= MAX_MS:
        return f"{milliseconds} ms"
    text = format_rfc3339(milliseconds)
    return f"{text[:-1]}{nanos:06}Z" if nanos else text


def event_details(row: Row) -> dict[str, Any]:
    labelled: dict[str, object] = {
        "Event": row.event,
        "Distinct ID": row.distinct_id,
        "Device ID": device_of(row),
        "Event time": event_time(row.timestamp, row.timestamp_nanos),
        "Received": row.received_at,
        "Project": row.project_id,
        "Dataset": row.dataset,
        "Sample rate": row.sample_rate != 1 and row.sample_rate,
        "Flags": ", ".join(row.flags),
        "Sent from": ", ".join(filter(None, (row.ip, row.geo_city, row.geo_country))),
        "UUID": row.uuid,
    }
    return {
        "facts": facts(labelled),
        "ids": ids_of(row),
        "person": {"project": row.project_id, "id": row.distinct_id} if _has_page(row) else None,
        "filters": _filters(row),
        "coredump": _coredump_of(row),
        "trace": _trace_of(row),
        "properties": excerpt(row.properties),
        "context": excerpt(row.context),
    }


def _filters(record: Record) -> list[str]:
    """For the search box. What an SDK adds to every event comes last."""
    terms = dict.fromkeys(a + b for a, b in exact_terms(Contents(record)) if a != "id:")
    return sorted(terms, key=lambda term: term.startswith("$"))[:_MAX_FILTERS]


def _coredump_of(row: Row) -> dict[str, str] | None:
    crash_id = row.event == CRASH and as_text(Contents(row).properties[0].get(CRASH_ID))
    return {"project": row.project_id, "crash_id": crash_id[:200]} if crash_id else None


def _trace_of(row: Row) -> dict[str, str] | None:
    """Its other rows may have arrived well before this one."""
    trace = declared_for(row.source).traces and as_text(Contents(row).properties[0].get(TRACE_ID))
    since = format_rfc3339(max(0, (date_or_time_ms(row.received_at) or 0) - DAY_MS))[:10]
    return {"project": row.project_id, "id": trace[:1_000], "since": since} if trace else None


def _has_page(row: Row) -> bool:
    return len(row.distinct_id or "") <= MAX_ID_CHARACTERS and not is_bad(row.distinct_id or "")


def rejection_details(item: RejectedItem, data_dir: Path | Target) -> dict[str, Any]:
    request, ids = item.request, ids_of(item)[:_MAX_SENDERS]
    target = LocalTarget(data_dir) if isinstance(data_dir, Path) else data_dir
    labelled: dict[str, object] = {
        "Received": item.received_at,
        "Project": item.project_id,
        "ID": item.id,
    }
    return {
        "facts": facts(labelled) + [("Sent by", each) for each in ids],
        "ids": ids,
        "filters": _filters(item),
        "project": item.project_id,
        "errors": item.errors,
        "request": request and _kept_request(item.source, request),
        "commands": request and _commands(item.project_id, target),
    }


def _kept_request(source: str, request: Resend) -> dict[str, Any]:
    head = [f"POST {request.path}", *map(": ".join, request.headers.items())]
    body = _body(request)
    fits_dry_run = not body["left_out"] and (body["syntax"] == "hex") == (source == "honch.wire")
    return {
        "head": clip("\n".join(head), 4_000),
        "body": body,
        "format": format_of(source, request.path) if fits_dry_run else None,
        "dataset": request.path.split("/", 3)[-1] if source == "honeycomb" else None,
    }


def _body(request: Resend) -> dict[str, Any]:
    if request.body is not UNSET:
        return excerpt(encode(request.body).decode())
    if request.body_base64 is not None:
        with suppress(ValueError):
            return excerpt(b64decode(request.body_base64).hex(" "), "hex")
    return excerpt(request.body_text or "", "text")


def _commands(project: str, target: Target) -> dict[str, Any]:
    where = target.flags
    return {
        "export": f"inlet rejected export --project {shlex.quote(project)}{where} > fix.ndjson",
        "replay": f"inlet rejected replay{where} fix.ndjson",
        # Replay falls back on local mode's own key, which serves only its own project.
        "needs_key": target.deployed or project != DEV_PROJECT,
    }
