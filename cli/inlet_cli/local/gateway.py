"""A stand-in for the HTTP API: routes, CORS and size limits, from the template."""

import json
import re
import time
import uuid
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TextIO
from urllib.parse import unquote

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.types import Receive, Scope, Send

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet_cli.local.gateway_refusals import HTTP2_PREFACE, gateway_code, grpc_path, path_of
from inlet_cli.local.template import DEFAULT_ROUTE, GatewayRoute, Template
from inlet_cli.terminal.output import note

LAMBDA_PAYLOAD_BYTES = 6 * 1024 * 1024
_NO_GRPC = "Inlet takes OTLP over HTTP only: set OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf"

Invoke = Callable[[str, dict[str, Any]], dict[str, Any]]


async def read_body(request: Request, most: int) -> bytes:
    """A longer one is cut off, somewhere past `most`."""
    body = bytearray()
    async for chunk in request.stream():
        # Read to the end either way, or the client sees a reset and not the refusal.
        if len(body) <= most:
            body += chunk
    return bytes(body)


_TEXT_TYPES = ("application/json", "application/xml", "application/javascript")


def _pattern(route_key: str) -> re.Pattern[str]:
    """`{name}` is one step of a path, and `{name+}` all the rest."""
    greedy = re.sub(r"{(\w+)\+}", r"(?P<\1>.+)", route_key)
    return re.compile(re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", greedy), re.DOTALL)


def _grpc_route(method: str, path: str) -> str | None:
    if f"{method} {path}" == HTTP2_PREFACE:
        return HTTP2_PREFACE
    return path if grpc_path(path) == path else None


class Gateway:
    """An ASGI app. `invoke` runs the function with that logical id."""

    def __init__(self, template: Template, invoke: Invoke, log: TextIO | None = None) -> None:
        self._routes = {route.key: route for route in template.routes()}
        self._patterns = [(_pattern(key), each) for key, each in self._routes.items() if "{" in key]
        self._cors = template.cors()
        self._invoke = invoke
        self._log = log
        self._told_of_grpc = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        try:
            body = await read_body(request, LAMBDA_PAYLOAD_BYTES)
        except ClientDisconnect:
            return
        target = (scope["raw_path"] + b"?" + scope["query_string"]).decode(errors="replace")
        headers = [
            (name.decode(), value.decode(errors="replace")) for name, value in scope["headers"]
        ]
        event = gateway_event(request.method, target, headers, body, scope["client"][0])
        response = await run_in_threadpool(self.respond, event)
        await response(scope, receive, send)

    def respond(self, event: dict[str, Any]) -> Response:
        method = event["requestContext"]["http"]["method"]
        event["headers"].setdefault("x-forwarded-proto", "http")  # a tunnel in front says its own
        route = self._route(method, event)
        event["routeKey"] = event["requestContext"]["routeKey"] = route.key
        response: Response
        if grpc := _grpc_route(method, event["rawPath"]):
            response = self._refuse_grpc(event, grpc)
        elif len(json.dumps(event, ensure_ascii=False).encode()) > LAMBDA_PAYLOAD_BYTES:
            response = self._refuse(event, 413, "Request Entity Too Large")
        elif len(json.dumps(reply := self._invoke(route.function, event))) > LAMBDA_PAYLOAD_BYTES:
            response = self._refuse(event, 500, "Internal Server Error")
        else:
            body = b64decode(reply["body"]) if reply.get("isBase64Encoded") else reply["body"]
            response = Response(body, reply["statusCode"], reply["headers"])
        if "origin" in event["headers"]:
            response.headers.update(self._cors_headers(preflight=method == "OPTIONS"))
        return response

    def _refuse(self, event: dict[str, Any], status: int, message: str) -> Response:
        self._write_line(event, status, gateway_code(status), path_of(event["routeKey"]))
        return JSONResponse({"message": message}, status)

    def _refuse_grpc(self, event: dict[str, Any], route: str) -> Response:
        self._write_line(event, 404, "not_found", route)
        if not self._told_of_grpc:  # an exporter cannot read the reply, and tries again and again
            self._told_of_grpc = True
            with suppress(OSError):
                note(f"A sender tried gRPC, but {_NO_GRPC}")
        return JSONResponse({"errors": [{"code": "not_found", "message": _NO_GRPC}]}, 404)

    def _write_line(self, event: dict[str, Any], status: int, code: str, route: str | None) -> None:
        """No function logs these. On a stack, the access log does."""
        if self._log:
            line = {
                "timestamp": format_rfc3339(Clock().now_ms()),
                "request_id": event["requestContext"]["requestId"],
                "status": status,
                "code": code,
                "route": route,
            }
            self._log.write(json.dumps(line) + "\n")
            self._log.flush()

    def _route(self, method: str, event: dict[str, Any]) -> GatewayRoute:
        wanted = f"{method} {event['rawPath']}"
        if wanted in self._routes:
            return self._routes[wanted]
        for pattern, route in self._patterns:
            if found := pattern.fullmatch(wanted):
                event["pathParameters"] = found.groupdict()
                return route
        return self._routes[DEFAULT_ROUTE]

    def _cors_headers(self, preflight: bool) -> dict[str, str]:
        cors = self._cors
        headers = {
            "access-control-allow-origin": ",".join(cors["AllowOrigins"]),
            "access-control-expose-headers": ",".join(cors["ExposeHeaders"]),
        }
        if preflight:
            headers["access-control-allow-methods"] = ",".join(cors["AllowMethods"])
            headers["access-control-allow-headers"] = ",".join(cors["AllowHeaders"])
            headers["access-control-max-age"] = str(cors["MaxAge"])
        return headers


def gateway_event(
    method: str,
    target: str,
    header_lines: Iterable[tuple[str, str]],
    body: bytes,
    source_ip: str = "127.0.0.1",
) -> dict[str, Any]:
    """API Gateway's payload 2.0, quirks included. `target` is the path and query as sent."""
    headers: dict[str, str] = {}
    for name, value in header_lines:
        name = name.lower()
        headers[name] = f"{headers[name]},{value}" if name in headers else value
    raw_path, _, query = target.partition("?")
    path = unquote(raw_path)  # despite its name, rawPath arrives decoded
    event: dict[str, Any] = {
        "version": "2.0",
        "routeKey": "$default",
        "rawPath": path,
        "rawQueryString": query,
        "headers": headers,
        "requestContext": {
            "http": {"method": method, "path": path, "protocol": "HTTP/1.1", "sourceIp": source_ip},
            "requestId": uuid.uuid4().hex[:16],
            "stage": "$default",
            "timeEpoch": int(time.time() * 1_000),
        },
        "isBase64Encoded": False,
    }
    if body:
        text = _as_text(headers, body)
        event["isBase64Encoded"] = text is None
        event["body"] = b64encode(body).decode() if text is None else text
    return event


def _as_text(headers: dict[str, str], body: bytes) -> str | None:
    media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
    is_text = media_type.startswith("text/") or media_type in _TEXT_TYPES
    if is_text and headers.get("content-encoding", "").lower() != "gzip":
        # What AWS does with other bytes is unknown; `inlet smoke` finds out.
        with suppress(UnicodeDecodeError):
            return body.decode()
    return None
