"""botocore with only its network send replaced, so that faults are injected beneath it."""

import io
import json
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlsplit

import botocore.session
from botocore.awsrequest import AWSResponse
from botocore.exceptions import ReadTimeoutError
from urllib3 import HTTPResponse
from werkzeug import Response
from werkzeug.test import EnvironBuilder

from inlet.stores.aws import Aws


@dataclass
class Call:
    function: str
    service: str
    operation: str
    prepared: object
    read_timeout: float

    @property
    def body(self):
        body = self.prepared.body
        return body.getvalue() if isinstance(body, io.BytesIO) else body or b""

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def resource(self):
        """The table or stream, as `statetable` or `eventsstream`."""
        if self.service not in ("dynamodb", "firehose"):
            return ""
        request = self.json
        return (request.get("TableName") or request["DeliveryStreamName"]).rpartition("-")[2]

    def request(self, body=None):
        url = urlsplit(self.prepared.url)
        headers = [
            (name, value.decode() if isinstance(value, bytes) else value)
            for name, value in self.prepared.headers.items()
        ]
        return EnvironBuilder(
            url.path,
            f"http://{url.netloc}",
            method=self.prepared.method,
            headers=headers,
            data=self.body if body is None else body,
        ).get_request()


def aws_error(call, code="InternalServerError", status=500):
    if call.service == "s3":
        return Response(f"<Error><Code>{code}</Code></Error>", status)
    body = json.dumps({"__type": code, "message": "injected"})
    return Response(body, status, {"X-Amzn-ErrorType": code})


def time_out(call, clock):
    clock.sleep(call.read_timeout)
    raise ReadTimeoutError(endpoint_url=call.prepared.url)


_caller = ContextVar("caller")


def _before_send(request, event_name, **_):
    aws, (_, service, operation) = _caller.get(), event_name.split(".")
    timeout = aws.client(service).meta.config.read_timeout
    response = aws.send(Call(aws.function, service, operation, request, timeout))
    if response is None:  # really send it
        return None
    raw = HTTPResponse(io.BytesIO(response.get_data()), preload_content=False)
    return AWSResponse(request.url, response.status_code, dict(response.headers), raw)


@cache
class SharedSession:
    """Equal clients are made once, because making them took a third of most tests' time."""

    def __init__(self):
        self.session, self.clients = botocore.session.get_session(), {}
        self.session.set_credentials("test", "test")
        self.session.register("before-send", _before_send)

    def create_client(self, service, config, **options):
        name = repr((service, vars(config), options))
        if name not in self.clients:
            self.clients[name] = self.session.create_client(service, config=config, **options)
        return self.clients[name]


class WiredAws(Aws):
    def __init__(self, settings, clock, function, send):
        super().__init__(settings, clock, SharedSession())
        self.function, self.send = function, send

    def call(self, *arguments, **options):
        token = _caller.set(self)
        try:
            return super().call(*arguments, **options)
        finally:
            _caller.reset(token)
