"""The requests that got a 4xx or a 5xx, grouped by cause, with what to do about each."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pydantic import BaseModel

from inlet.model.errors import clip
from inlet.model.project import Project
from inlet.model.times import format_rfc3339
from inlet_cli.local.gateway_refusals import HTTP2_PREFACE, grpc_path
from inlet_cli.local.writes import ERROR_CODE
from inlet_cli.targets.request_log import Logged

_VARIABLE = re.compile(r"\{\w+\+?\}")
_WRITE_FAILED = re.compile(rf"{ERROR_CODE} \((.*)\)")


class Cause(NamedTuple):
    title: str
    advice: str
    command: str = ""

    def for_project(
        self, name: str | None, project: Project | None, flags: str, met: int | str | None = None
    ) -> "Cause":
        """`met` is the limit as the refusal met it. A stack before 0.3.0 does not log that."""
        rate, quota = (project.rate_limit, project.monthly_events) if project else (None, None)
        advice = self.advice.format(
            rate=_limit("rate limit", "a minute", met, rate),
            quota=_limit("quota", "events a month", met, quota),
            size=f"{met[:1].upper()}{met[1:]}. " if isinstance(met, str) else "",
        )
        named = shlex.quote(name) if name else "PROJECT"
        return Cause(self.title, advice, self.command.format(project=named, flags=flags))


def _limit(name: str, unit: str, met: int | str | None, now: int | None) -> str:
    if not isinstance(met, int) or met == now:
        return f"The {name} is {now:,} {unit}. " if now else ""
    since = "" if now is None else f", and is {f'{now:,}' if now else 'off'} now"
    return f"The {name} was {met:,} {unit} then{since}. "


_ADOPTURES_PATH = "/api/v1/events"
_TOO_LARGE_FOR_ADOPTURE = Cause(
    "Too large",
    "{size}Send smaller batches, or raise the project's limit:",
    "inlet projects update {project} --max-body-bytes N{flags}",
)
CAUSES = {
    "write_failed": Cause(
        "Cannot write to the data folder",
        "Make room on its disk, or let `inlet dev` write there. It needs no restart, "
        "and has lost nothing that it accepted.",
    ),
    "revoked": Cause(
        "Revoked key",
        "Senders still use it, and Honch devices delete what it refuses. "
        "If it was revoked by mistake, import it again:",
        "inlet keys import {project}{flags} < key.txt",
    ),
    "no_scope": Cause(
        "Key without the capture scope",
        "Revoke it, and import it again with that scope:",
        "inlet keys import {project} --scope capture{flags} < key.txt",
    ),
    "rate_limited": Cause(
        "Rate limit",
        "{rate}Send fewer, larger batches, or raise it:",
        "inlet projects update {project} --rate-limit N{flags}",
    ),
    "over_quota": Cause(
        "Monthly quota used up",
        "{quota}Raise it, or give 0 for none:",
        "inlet projects update {project} --monthly-events N{flags}",
    ),
    "blocked": Cause(
        "Project blocked",
        "To take its events again:",
        "inlet projects update {project} --no-blocked{flags}",
    ),
    "unavailable": Cause(
        "Fault in the service",
        "Most clients send these again. If it goes on, see docs/guides/runbook.md#server-errors.",
    ),
    "gateway_error": Cause(
        "No reply from the function",
        "It crashed, timed out or was throttled. See docs/guides/runbook.md#function-errors.",
    ),
    "gateway_throttled": Cause(
        "Throttled by the gateway",
        "There may be more than it logged. "
        "Raise the stack's ThrottleRate and ThrottleBurst parameters.",
    ),
    "unauthorized": Cause(
        "Unknown key",
        "Check that the sender has the right URL and key. To take a key that it already has:",
        "inlet keys import PROJECT{flags} < key.txt",
    ),
    "missing_project_key": Cause(
        "No key",
        "The sender gave none, or a proxy removed its header. "
        "docs/reference/api.md says where it goes.",
    ),
    "payload_too_large": Cause(
        "Too large", "{size}Send smaller batches. docs/reference/api.md#size-limits has the limits."
    ),
    "gateway_too_large": Cause(
        "Too large for the gateway",
        "Send smaller batches: a body is at most 5 MB, or about 4.5 MB if it is binary.",
    ),
    "idempotency_key_reused": Cause(
        "Idempotency-Key used again", "Give each different request a key of its own."
    ),
    "invalid": Cause(
        "Invalid content",
        "See which field, and why:",
        "inlet rejected list --project {project}{flags}",
    ),
    "unreadable": Cause(
        "Unreadable body",
        "Its key could not be found in it. Try the body in the inspector's dry run.",
    ),
    "frames": Cause(
        "Binary frames out of step",
        "A few are normal on a poor link. With many, check that no two devices share a stream id.",
    ),
    "grpc": Cause(
        "OpenTelemetry over gRPC",
        "Inlet has no gRPC. Give the sender an OTLP/HTTP exporter, which for most means setting:",
        "OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf",
    ),
    "metrics_not_stored": Cause(
        "OpenTelemetry metrics",
        "Inlet stores traces and logs only. Set OTEL_METRICS_EXPORTER=none in the sender.",
    ),
    "not_found": Cause(
        "Unknown path", "Give clients the endpoint with no path. Scanners cause these too."
    ),
    "method_not_allowed": Cause("Wrong method", "Events are sent with POST."),
    "gateway_refused": Cause(
        "Refused by the gateway", "It reached no function. Check the sender's URL and headers."
    ),
    "gateway_unmatched": Cause(
        "Cause not known yet",
        "The gateway logged these, and a function's line for them is late or was not read. "
        "Ask again in half a minute, or with a shorter --since.",
    ),
}


def write_failure(line: Logged) -> str | None:
    """Why local mode could not write for this request, in the system's words."""
    found = _WRITE_FAILED.search("\n".join(line.faults or ()))
    return found[1] if found else None


def kind_of(line: Logged) -> str:
    if line.status >= 500 and not line.crash and write_failure(line):
        return "write_failed"
    if line.route and line.status < 500 and (line.route == HTTP2_PREFACE or grpc_path(line.route)):
        return "grpc"
    for name in (line.key_fault, line.code):
        if name in CAUSES:
            return name
    if line.status >= 500:
        return "unavailable"
    if line.status in (404, 409):
        return "frames"
    return "invalid" if line.project else "unreadable"


class TurnedAway(BaseModel):
    status: int
    code: str | None
    route: str | None
    project: str | None
    key_id: str | None
    count: int
    last_seen: str
    kind: str
    cause: str
    detail: str | None  # of the last one's fault
    advice: str
    command: str | None
    path: str | None = None  # the route, with what is known of its variable parts


def grouped(
    requests: Iterable[Logged], projects: Mapping[str, Project], flags: str
) -> list[TurnedAway]:
    """By kind, so that a flood from strangers cannot hide a key of one's own, and then by count."""
    groups: defaultdict[tuple[object, ...], list[Logged]] = defaultdict(list)
    for line in requests:
        alike = kind_of(line), line.status, line.code, line.route, line.project, line.key_id
        groups[*alike, line.limit, line.call].append(line)
    found = [_described(lines, projects, flags) for lines in groups.values()]
    return sorted(found, key=lambda each: (list(CAUSES).index(each.kind), -each.count))


def by_kind(found: list[TurnedAway], flags: str) -> list[tuple[Cause, list[TurnedAway]]]:
    """A kind has one piece of advice only if that suits each of its groups."""
    kinds: defaultdict[str, list[TurnedAway]] = defaultdict(list)
    for each in found:
        kinds[each.kind].append(each)
    return [
        (
            Cause(first.cause, first.advice, first.command or "")
            if all((each.advice, each.command) == (first.advice, first.command) for each in rest)
            else CAUSES[kind].for_project(None, None, flags),
            [first, *rest],
        )
        for kind, (first, *rest) in kinds.items()
    ]


def _described(lines: list[Logged], projects: Mapping[str, Project], flags: str) -> TurnedAway:
    last = max(lines, key=lambda line: line.at_ms)
    kind = kind_of(last)
    is_adoptures = kind == "payload_too_large" and last.route == _ADOPTURES_PATH
    cause = _TOO_LARGE_FOR_ADOPTURE if is_adoptures else CAUSES[kind]
    cause = cause.for_project(last.project, projects.get(last.project or ""), flags, last.limit)
    fault = last.crash[:1] if last.crash else (last.faults or [])[-1:]
    if kind == "write_failed":
        fault = [write_failure(last) or ""]
    return TurnedAway(
        status=last.status,
        code=last.code,
        route=last.route,
        project=last.project,
        key_id=last.key_id,
        count=len(lines),
        last_seen=format_rfc3339(last.at_ms),
        kind=kind,
        cause=cause.title,
        detail=clip(fault[0], 200) if fault and last.status >= 500 else None,
        advice=cause.advice,
        command=cause.command or None,
        path=last.route and _VARIABLE.sub(lambda _: last.call or "…", last.route),
    )
