"""The log of requests, as the functions and the gateway write it."""

import re
from typing import NamedTuple

import msgspec

from inlet.model.errors import clip
from inlet.model.times import parse_rfc3339
from inlet_cli.local.gateway_refusals import gateway_code, grpc_path, path_of

_CODES_OF_NO_ROUTE = {404: "not_found", 405: "method_not_allowed"}
# Not read as JSON: the gateway puts its values into the format as they are, quotes and all.
_ACCESS_FIELD = re.compile(r'"(id|route|status|ms)":\s*(?:"([^"]*)"|(\d+))')
# The one value that can hold anything, which is why the format has it last.
_ACCESS_ERROR = re.compile(r'"error":\s*"(-(?=")|.*(?="\s*}\s*\Z)|.*)', re.DOTALL)


class Logged(msgspec.Struct, gc=False):
    """One request."""

    status: int
    timestamp: str = ""
    at_ms: int = 0
    ms: float | None = None
    request_id: str | None = None
    route: str | None = None
    code: str | None = None
    project: str | None = None
    key_id: str | None = None
    key_fault: str | None = None
    faults: list[str] | None = None
    crash: list[str] | None = None
    accepted: list[float] = msgspec.field(name="EventsAccepted", default=[])
    rejected: list[float] = msgspec.field(name="EventsRejected", default=[])
    dropped: dict[str, int] = {}  # events, by rule
    flagged: dict[str, int] = {}  # events, by the plan's flag
    limit: int | str | None = None
    call: str | None = None


class LogScan(NamedTuple):
    requests: list[Logged]
    cut_at_ms: int | None = None  # where a bound ended it: older requests are missing
    warnings: tuple[str, ...] = ()


_decode = msgspec.json.Decoder(Logged).decode


def function_line(text: bytes | str, at_ms: int | None = None) -> Logged | None:
    """None for the other lines in a log, such as the runtime's own."""
    try:
        line = _decode(text)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None
    if at_ms is None:
        if not (instant := parse_rfc3339(line.timestamp)):
            return None
        at_ms = instant[0]
    if line.status == 404 and not line.route:
        line.route = grpc_path(text if isinstance(text, str) else text.decode(errors="replace"))
    line.at_ms, line.code = at_ms, line.code or _CODES_OF_NO_ROUTE.get(line.status)
    return line


def access_line(text: str, at_ms: int) -> Logged | None:
    fields: dict[str, str] = {}
    for name, quoted, bare in _ACCESS_FIELD.findall(text):
        fields.setdefault(name, quoted or bare)
    if not re.fullmatch("[1-5][0-9][0-9]", fields.get("status", "")):
        return None
    status, error = int(fields["status"]), said[1] if (said := _ACCESS_ERROR.search(text)) else "-"
    return Logged(
        status,
        at_ms=at_ms,
        ms=int(took) if re.fullmatch("[0-9]{1,9}", took := fields.get("ms", "")) else None,
        request_id=fields.get("id"),
        route=path_of(fields.get("route", "")) or grpc_path(text),
        code=gateway_code(status),
        faults=None if error in ("-", "") else [clip(error, 200)],
    )
