"""Putting local mode together: the real handlers, between stand-ins for the gateway and AWS."""

import importlib.util
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple, TextIO, cast
from unittest.mock import patch

from starlette.datastructures import Headers
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from inlet.model.clock import Clock
from inlet.pipeline.service import Service
from inlet_cli.local.aws_endpoint import AwsEndpoint
from inlet_cli.local.database import Database
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.gateway import Gateway
from inlet_cli.local.loopback import (
    INSPECTOR_PATH,
    LOOPBACK,
    listen,
    seal_this_process,
    sealed_environment,
    serve,
)
from inlet_cli.local.template import Template, physical_name
from inlet_cli.terminal.output import note

# Our own callers all hand `serving` an inspector. Programs written for 0.1.0 do not, and get this.
_RELEASED_INSPECTOR = "inlet_cli.inspector.app:inspector_app"
NO_INSPECTOR = Response(status_code=404)


class LocalFunction:
    def __init__(self, template: Template, logical_id: str, environment: dict[str, str]) -> None:
        properties = template.functions()[logical_id]
        module_name, _, handler = properties["Handler"].rpartition(".")
        path = template.root / properties["CodeUri"] / f"{module_name}.py"
        spec = importlib.util.spec_from_file_location(logical_id, path)
        assert spec and spec.loader
        module = importlib.util.module_from_spec(spec)
        with patch.dict(os.environ, environment):
            spec.loader.exec_module(module)
        self.service = module.service
        self._handler = getattr(module, handler)
        self.lock = threading.Lock()  # like a Lambda instance, it takes one request at a time

    def __call__(self, event: dict[str, Any]) -> Any:
        with self.lock:
            return self._handler(event, None)


class Server(NamedTuple):
    url: str
    aws_port: int
    environments: dict[str, dict[str, str]]


@contextmanager
def serving(
    folder: DataFolder,
    port: int,
    geo: Path | None = None,
    aws_bind: str | None = None,
    inspector: ASGIApp | None = None,
) -> Iterator[Server]:
    inspector = inspector or resolve_name(_RELEASED_INSPECTOR)(folder)
    folder.create()
    with ExitStack() as stack:
        stack.enter_context(folder.claim())
        stack.enter_context(folder.promise_append_lock())
        stack.enter_context(folder.promise_rules())
        front = stack.enter_context(listen(LOOPBACK, port))
        backs = [stack.enter_context(listen("0.0.0.0" if aws_bind == "0.0.0.0" else LOOPBACK, 0))]
        aws_port = backs[0].getsockname()[1]
        if aws_bind not in (None, LOOPBACK, "0.0.0.0"):
            backs.append(stack.enter_context(listen(str(aws_bind), aws_port)))
        endpoint = f"http://{LOOPBACK}:{aws_port}"
        seal_this_process(endpoint)

        template = Template()
        environments = {
            name: template.environment(name) | sealed_environment(endpoint)
            for name in template.functions()
        }
        if geo:
            environments["CaptureFunction"]["GEO_DATABASE"] = str(geo.resolve())
        functions = {
            name: LocalFunction(template, name, each) for name, each in environments.items()
        }
        database = stack.enter_context(closing(Database(folder.database)))
        by_name = {physical_name(name): function for name, function in functions.items()}
        aws = AwsEndpoint(template, folder, database, by_name, Clock())
        log = cast(TextIO, stack.enter_context(aws.log))
        for function in functions.values():
            if isinstance(function.service, Service):
                function.service.telemetry.write_to(log)

        stack.enter_context(serve(aws, *backs))
        gateway = Gateway(template, _Invoker(aws, functions), log)
        stack.enter_context(serve(_front_door(gateway, inspector), front))
        yield Server(f"http://{LOOPBACK}:{front.getsockname()[1]}", aws_port, environments)


class _Invoker:
    """Runs a function for the gateway. A command's change applies at once, not after 30 s."""

    def __init__(self, aws: AwsEndpoint, functions: dict[str, LocalFunction]) -> None:
        self._dynamodb = aws.dynamodb
        self._functions = functions
        self._keys_versions: dict[str, int] = {}

    def __call__(self, name: str, event: dict[str, Any]) -> dict[str, Any]:
        function = self._functions[name]
        with function.lock:
            self._dynamodb.take_in_commands()
            if self._keys_versions.get(name) != self._dynamodb.keys_version:
                self._keys_versions[name] = self._dynamodb.keys_version
                function.service.keys.forget()
        reply: dict[str, Any] = function(event)
        if sys.stderr.isatty():  # a pipe that nobody reads would fill up and stop the server
            method = event["requestContext"]["http"]["method"]
            note(f"{reply['statusCode']} {method} {event['rawPath']}")
        return reply


def _front_door(gateway: Gateway, inspector: ASGIApp) -> ASGIApp:
    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        inspecting = f"{scope['path']}/".startswith(f"{INSPECTOR_PATH}/")
        if scope["path"] == "/" and "text/html" in Headers(scope=scope).get("accept", ""):
            return await RedirectResponse(f"{INSPECTOR_PATH}/")(scope, receive, send)
        return await (inspector if inspecting else gateway)(scope, receive, send)

    return app
