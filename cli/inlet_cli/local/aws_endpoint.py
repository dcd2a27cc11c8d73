"""The one endpoint that stands in for all of AWS."""

import json
import re
from collections.abc import Callable, Mapping
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit
from xml.sax.saxutils import escape

import msgspec
import starlette.requests
import starlette.responses
from starlette.concurrency import run_in_threadpool
from starlette.types import Receive, Scope, Send
from werkzeug import Request, Response
from werkzeug.test import EnvironBuilder

from inlet.model.clock import Clock
from inlet_cli.local.database import Database
from inlet_cli.local.firehose import LocalFirehose
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.functions_log import FunctionsLog
from inlet_cli.local.moto_stores import LocalDynamoDB, LocalS3
from inlet_cli.local.template import Template
from inlet_cli.local.writes import ERROR_CODE, WriteFailed, WriteFailures

CONTAINER_HOST = "host.docker.internal"
_SIGNED_FOR = re.compile(r"/([\w-]+)/aws4_request")
_INVOKE = re.compile(r"/2015-03-31/functions/([^/]+)/invocations")

Invoke = Callable[[dict[str, Any]], Any]


class AwsEndpoint:
    """An ASGI app outside, and werkzeug inside, because that is what moto speaks."""

    def __init__(
        self,
        template: Template,
        folder: DataFolder,
        database: Database,
        functions: Mapping[str, Invoke],
        clock: Clock,
    ) -> None:
        failures = WriteFailures(clock)
        self.log = FunctionsLog(folder, failures)
        self.dynamodb = LocalDynamoDB(template, database, int(clock.now()), failures)
        self._s3 = LocalS3(template, database, failures)
        self._firehose = LocalFirehose(template, folder.path, clock, failures)
        self._firehose.drop_torn_lines()
        self._functions = functions

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        incoming = starlette.requests.Request(scope, receive)
        request = EnvironBuilder(
            scope["raw_path"].decode(),
            f"http://{incoming.headers.get('host', '')}",
            scope["query_string"].decode(),
            incoming.method,
            headers=incoming.headers.items(),
            data=await incoming.body(),
        ).get_request()
        response = await run_in_threadpool(self.handle, request)
        reply = starlette.responses.Response(
            response.data, response.status_code, dict(response.headers)
        )
        await reply(scope, receive, send)

    def handle(self, request: Request) -> Response:
        if request.path == self.log.url_path and not _from_a_web_page(request):
            unwritten = self.log.unwritten(request.args.get("since", 0, int))
            return _json(200, msgspec.to_builtins(unwritten))
        signed = _SIGNED_FOR.search(request.headers.get("Authorization", ""))
        if not signed or _from_a_web_page(request):
            return _json(403, {"__type": "AccessDeniedException", "message": "for AWS SDKs only"})
        try:
            return self._answer(signed[1], request)
        except WriteFailed as failure:
            return _write_failed(signed[1], failure)

    def _answer(self, service: str, request: Request) -> Response:
        match service:
            case "dynamodb":
                return self.dynamodb.handle(request)
            case "s3":
                return self._s3.handle(request)
            case "firehose":
                operation = request.headers.get("X-Amz-Target", "").rpartition(".")[2]
                return _json(*self._firehose.call(operation, json.loads(request.get_data())))
            case "lambda":
                return self._invoke(request)
        return _json(400, {"__type": "UnknownOperationException", "message": "not in local mode"})

    def _invoke(self, request: Request) -> Response:
        named = _INVOKE.fullmatch(request.path)
        if not named or named[1] not in self._functions:
            response = _json(404, {"message": "no such function"})
            response.headers["X-Amzn-ErrorType"] = "ResourceNotFoundException"
            return response
        try:
            return _json(200, self._functions[named[1]](json.loads(request.get_data())))
        except Exception as error:  # Lambda answers 200 for a function that crashed
            response = _json(200, {"errorType": type(error).__name__, "errorMessage": str(error)})
            response.headers["X-Amz-Function-Error"] = "Unhandled"
            return response


def _from_a_web_page(request: Request) -> bool:
    """A page names its origin, or comes in under a host name of its own that points here."""
    try:
        host = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
        if host not in ("localhost", CONTAINER_HOST):
            ip_address(host)
    except ValueError:
        return True
    return "Origin" in request.headers


def _write_failed(service: str, failure: WriteFailed) -> Response:
    """The cause is in the code, which is all that a function logs. A 400 is not tried again."""
    code = f"{ERROR_CODE} ({failure.cause})"
    if service == "s3":
        return Response(f"<Error><Code>{escape(code)}</Code></Error>", 400, mimetype="text/xml")
    return _json(400, {"__type": code, "message": str(failure)})


def _json(status: int, value: object) -> Response:
    return Response(json.dumps(value), status, content_type="application/x-amz-json-1.1")
