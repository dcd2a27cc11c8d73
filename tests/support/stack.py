"""The real services on local mode's stores, in this process, on a clock that tests move."""

import io
import json
from base64 import b64decode
from dataclasses import dataclass
from functools import cache, cached_property

from inlet.model.settings import CaptureSettings, LimiterSettings, ValidateSettings
from inlet.pipeline.capture import Capture
from inlet.pipeline.rate_limiter import RateLimiter
from inlet.pipeline.service import Service
from inlet_cli.features.projects.registry import Registry, new_secret
from inlet_cli.local.aws_endpoint import AwsEndpoint
from inlet_cli.local.database import Database, LocalKeysTable
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.gateway import gateway_event
from inlet_cli.local.loopback import NOWHERE, sealed_environment
from inlet_cli.local.template import Template, physical_name
from tests.support.clock import FakeClock
from tests.support.transport import WiredAws, aws_error

template = cache(Template)
COMPRESSING = {"COMPRESSED_STREAM": physical_name("CompressedStream")}


@dataclass
class Answer:
    status: int
    headers: dict
    text: str
    data: bytes | None = None  # of a binary reply

    @property
    def json(self):
        return json.loads(self.text)

    @property
    def codes(self):
        return [error["code"] for error in self.json["errors"]]


def read_lines(folder, kind):
    paths = DataFolder(folder).files(kind)
    return [json.loads(line) for path in paths for line in path.read_text("utf-8").splitlines()]


class Stack:
    def __init__(self, path, clock=None, **environment):
        self.path, self.clock, self.environment = path, clock or FakeClock(), environment
        self.folder = DataFolder(path)
        self.folder.create()
        self.database = Database(self.folder.database)
        self.registry = Registry(LocalKeysTable(Database(self.folder.database)))
        self.calls, self.log = [], io.StringIO()
        self.members = []  # the records that the second stream took
        # Tests put faults here. Each takes a call and a function that would really make it.
        self.intercept = lambda call, proceed: proceed()
        functions = {physical_name("RateLimiterFunction"): lambda event: self.limiter.handle(event)}
        self.aws = AwsEndpoint(template(), self.folder, self.database, functions, self.clock)

    def add_project(self, name, key=None, **settings):
        self.registry.create_project(name, **{"rate_limit": 1_000_000, **settings})
        key = key or new_secret("honch")
        self.registry.add_key(name, key)
        return key

    def configure(self, project="test", **settings):
        self.registry.update_project(project, **settings)
        self.capture.keys.forget()
        self.validate.keys.forget()

    def new_capture(self, **environment):
        return self._service(Capture, CaptureSettings, "CaptureFunction", environment)

    def new_limiter(self):
        return RateLimiter(*self._wiring(LimiterSettings, "RateLimiterFunction"))

    @cached_property
    def capture(self):
        return self.new_capture()

    @cached_property
    def validate(self):
        return self._service(Service, ValidateSettings, "ValidateFunction")

    @cached_property
    def limiter(self):
        return self.new_limiter()

    def send(self, request, via=None, ip="192.0.2.1"):
        event = gateway_event(
            request.method, request.path, request.headers.items(), request.body, ip
        )
        service = via or (self.validate if "validate" in request.path else self.capture)
        reply = service.handle(event)
        if reply["isBase64Encoded"]:
            data = b64decode(reply["body"])
            return Answer(
                reply["statusCode"], reply["headers"], data.decode(errors="replace"), data
            )
        return Answer(reply["statusCode"], reply["headers"], reply["body"])

    def fail(self, where, how=aws_error):
        """Every call to that service, table or stream fails from now on."""

        def intercept(call, proceed):
            return how(call) if where in (call.service, call.resource) else proceed()

        self.intercept = intercept

    def heal(self):
        self.intercept = lambda call, proceed: proceed()

    def calls_to(self, where):
        return [call for call in self.calls if where in (call.service, call.resource)]

    def rows(self):
        return read_lines(self.path, "events")

    def unique_rows(self):
        return list({row["uuid"]: row for row in self.rows()}.values())

    def properties(self):
        return [json.loads(row["properties"]) for row in self.rows()]

    def rejected(self):
        return read_lines(self.path, "rejected")

    def log_lines(self):
        return [json.loads(line) for line in self.log.getvalue().splitlines()]

    def coredumps(self):
        return {key: self.database.read_object(key) for key, _, _ in self.database.objects()}

    def _service(self, kind, settings_kind, function, environment=None):
        settings, aws = self._wiring(settings_kind, function, environment)
        service = kind(settings, self.clock, aws)
        service.telemetry.write_to(self.log)
        return service

    def _wiring(self, settings_kind, function, environment=None):
        variables = template().environment(function) | sealed_environment(NOWHERE)
        settings = settings_kind.load(variables | self.environment | (environment or {}))
        return settings, WiredAws(settings, self.clock, function, self._send)

    def _send(self, call):
        self.calls.append(call)
        return self.intercept(call, lambda body=None: self._answer(call, body))

    def _answer(self, call, body):
        if call.resource == "compressedstream":
            records = json.loads(body or call.body)["Records"]
            self.members += (b64decode(record["Data"]) for record in records)
        return self.aws.handle(call.request(body))
