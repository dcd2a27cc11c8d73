"""Sending a pasted payload to a real validate route, and cutting the verdict down for the page."""

from collections import Counter
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request

from inlet.model.clock import Clock
from inlet.model.errors import Problem, clip
from inlet.model.http import JSON
from inlet.model.times import format_rfc3339
from inlet.pipeline.dry_run import EXPLAIN_HEADER, Reason, Verdict
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import Registry
from inlet_cli.features.status.report import Parts
from inlet_cli.inspector.views.details import event_time, excerpt, facts
from inlet_cli.inspector.views.pasted_bytes import read_bytes
from inlet_cli.local.folder import DataFolder
from inlet_cli.sending.client import as_bytes, connect
from inlet_cli.sending.samples import FORMATS, Format, curl_command, examples
from inlet_cli.targets.folder.target import Source, as_target

MAX_SHOWN_EVENTS = 50


class Sending:
    """Given a bare folder, the inspector shares its socket with that folder's gateway."""

    def __init__(self, source: Source, key: str, url: str | None) -> None:
        self._target = as_target(source)
        self._shares_socket = isinstance(source, DataFolder)
        self._key = key
        self._url = url

    def sample(self, request: Request) -> dict[str, Any]:
        """A `curl`, and the command that must come before it, if one must."""
        target, url = self._target, self._known_url(request) or self._target.gateway.live_url()
        if url and target.deployed:  # a stack's key is never put in the page
            return {"curl": curl_command(url, None), "first": self._key_for_a_shell()}
        key = target.gateway.own_key()  # each time: it is written just after the server starts
        if key is None and self._shares_socket:
            raise HTTPException(409, "Local mode has no keys yet; `inlet dev` makes them.")
        if url is None or key is None:
            return {"curl": None, "first": ["Start local mode", f"inlet dev{target.flags}"]}
        known = Registry(target.keys_table).find_key(key)
        if known and not known.may_ingest:
            again = ["Its key is revoked, so restart local mode", f"inlet dev{target.flags}"]
            return {"curl": None, "first": again}
        return {"curl": curl_command(url, key), "first": None}

    def endpoint(self, request: Request) -> AbstractContextManager[str]:
        """This and `key` were released. `Checking` has taken their place."""
        url = self._known_url(request)
        return nullcontext(url) if url else self._target.gateway.endpoint()

    def key(self, shape: str) -> str:
        if key := self._key or self._target.gateway.own_key(shape):
            return key
        raise Failure(
            "A dry run needs a key. Set INLET_KEY, and start `inlet inspect` again."
            if self._target.deployed
            else "Local mode has no keys yet; `inlet dev` makes them."
        )

    def _known_url(self, request: Request) -> str | None:
        if not self._shares_socket:
            return self._url
        # From the socket: Host can name any port, and dev.json can be the last run's.
        host, port = request.scope["server"]
        return f"http://{host}:{port}"

    def _key_for_a_shell(self) -> list[str]:
        flags, projects = self._target.flags, Parts().projects(self._target).values()
        name = next((project.name for project in projects if not project.blocked), None)
        create = "" if name else f"inlet projects create demo{flags}\n"
        export = f"export INLET_KEY=$(inlet keys create {name or 'demo'}{flags})"
        return ["If INLET_KEY is not set, make a key", create + export]


def offered(clock: Clock) -> list[dict[str, str]]:
    texts = examples(format_rfc3339(clock.now_ms()))
    return [
        {"name": name, "label": form.label, "example": texts[name]}
        for name, form in FORMATS.items()
    ]


def body_for(form: Format, pasted: bytes) -> bytes:
    """Raises `ValueError`, which says why."""
    return pasted if form.media_type == JSON else read_bytes(pasted.decode(errors="replace"))


def dry_run(url: str, key: str, form: Format, pasted: bytes) -> dict[str, Any]:
    try:
        headers, body = form.request(body_for(form, pasted), key)
    except ValueError as error:
        return not_hex(error)
    headers[EXPLAIN_HEADER] = "true"
    with connect(url) as client:
        reply = client.post(form.path, headers=as_bytes(headers), content=body)
    if reply.status_code == 401:
        return refused(
            "unauthorized",
            "The endpoint refuses the key, which is the payload's own, or else INLET_KEY. "
            "Take it out of the payload, or start `inlet inspect` again with another or with none.",
        )
    if reply.status_code != 200:
        return refused(f"http_{reply.status_code}", clip(reply.text, 300))
    return for_the_page(msgspec.json.decode(reply.content, type=Verdict), form, body)


def not_hex(error: ValueError) -> dict[str, Any]:
    return refused("invalid_hex", f"{error}. Give the frame as hex, a C array or Python's bytes.")


def refused(code: str, message: str) -> dict[str, Any]:
    return for_the_page(Verdict(False, "", 0, 0, [], [Problem(code, message)]))


def for_the_page(verdict: Verdict, form: Format | None = None, body: bytes = b"") -> dict[str, Any]:
    events, is_binary = [], form and form.media_type != JSON
    for event in verdict.expanded_events[:MAX_SHOWN_EVENTS]:
        labelled: dict[str, object] = {
            "Distinct ID": event.distinct_id,
            "Event time": event_time(event.timestamp),
            "Dataset": event.dataset,
            "Sample rate": event.sample_rate != 1 and event.sample_rate,
            "Flags": ", ".join(event.flags or ()),
            "Rules": "; ".join(map(_in_words, event.rules or ())),
        }
        events.append(
            {
                "name": clip(event.event, 200),
                "facts": facts(labelled),
                "properties": excerpt(bytes(event.properties).decode()),
                "context": excerpt(bytes(event.context or b"{}").decode()),
            }
        )
    return {
        "ok": verdict.ok,
        "accepted": verdict.accepted,
        "rejected": verdict.rejected,
        "errors": verdict.errors,
        "events": events,
        "read_as": f"{len(body):,} bytes: {clip(body[:30].hex(' '), 47)}" if is_binary else None,
        "dropped": verdict.dropped,
        "dropped_by": Counter(each.rule for each in verdict.dropped_events).most_common(),
    }


def _in_words(reason: Reason) -> str:
    return reason.rule + f" in {', '.join(reason.fields)}" * bool(reason.fields)
