"""The log of requests, as the functions and the gateway write it."""

import re
from typing import NamedTuple

import msgspec

from inlet.model.errors import clip
from inlet.model.times import parse_rfc3339
from inlet_cli.gateway_refusals import gateway_code, path_of

_CODES_OF_NO_ROUTE = {404: "not_found", 405: "method_not_allowed"}
# Not read as JSON: the gateway puts its values into the format as they are, quotes and all.
_ACCESS_FIELD = re.compile(r'"(id|route|status|ms|error)":\s*"?(.*?)"?\s*(?:,\s*"\w+":|}\s*$)')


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
    line.at_ms, line.code = at_ms, line.code or _CODES_OF_NO_ROUTE.get(line.status)
    return line


def access_line(text: str, at_ms: int) -> Logged | None:
    fields: dict[str, str] = {}
    for opening in re.finditer(r'"\w+":', text):
        if field := _ACCESS_FIELD.match(text, opening.start()):
            fields.setdefault(field[1], field[2])
    if not re.fullmatch("[1-5][0-9][0-9]", fields.get("status", "")):
        return None
    status, error = int(fields["status"]), fields.get("error", "-")
    return Logged(
        status,
        at_ms=at_ms,
        ms=int(took) if re.fullmatch("[0-9]{1,9}", took := fields.get("ms", "")) else None,
        request_id=fields.get("id"),
        route=path_of(fields.get("route", "")),
        code=gateway_code(status),
        faults=None if error in ("-", "") else [clip(error, 200)],
    )
