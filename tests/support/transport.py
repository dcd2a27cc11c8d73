"""The real clients and connections with only the socket replaced, so that faults come beneath."""

import json
from contextvars import ContextVar
from functools import cache

import botocore.session
from werkzeug import Response

from inlet.stores.aws import READ_TIMEOUTS, Aws
from inlet.stores.channel import Channel
from inlet.stores.connection import Connection
from tests.support.fake_socket import FakeSocket


def aws_error(call, code="InternalServerError", status=500):
    if call.service == "s3":
        return Response(f"<Error><Code>{code}</Code></Error>", status)
    body = json.dumps({"__type": code, "message": "injected"})
    return Response(body, status, {"X-Amzn-ErrorType": code})


def time_out(call, clock):
    clock.sleep(call.read_timeout)
    raise TimeoutError


class _WiredConnection(Connection):
    def __init__(self, host, read_timeout, aws):
        super().__init__(host, None, read_timeout)
        self._aws = aws

    def _connect(self):
        self._http.sock = FakeSocket(self._aws.function, self._aws.send)


_caller = ContextVar("caller")


class _WiredChannel(Channel):
    def __init__(self, aws, service):
        self._aws = aws
        super().__init__(SharedSession(), aws._settings, service, READ_TIMEOUTS[service])

    def call(self, *arguments):
        token = _caller.set(self)
        try:
            return super().call(*arguments)
        finally:
            _caller.reset(token)

    def _connection(self, scheme, host):
        return _WiredConnection(host, self._read_timeout, self._aws)


@cache
class SharedSession:
    """Equal clients are made once, because making them took a third of most tests' time."""

    def __init__(self):
        self.session, self.clients = botocore.session.get_session(), {}
        self.session.set_credentials("test", "test")
        self.get_credentials = self.session.get_credentials

    def create_client(self, service, config, **options):
        name = repr((service, vars(config), options))
        if name not in self.clients:
            client = self.clients[name] = self.session.create_client(
                service, config=config, **options
            )
            # So it sends through whichever channel is calling, and not through all that have it.
            events = client.meta.events
            events.register("before-send", lambda **sent: _caller.get()._send_for_client(**sent))
            events.register = lambda *_: None
        return self.clients[name]


class WiredAws(Aws):
    """Services that are not `wired` are really called."""

    def __init__(self, settings, clock, function, send, wired=tuple(READ_TIMEOUTS)):
        super().__init__(settings, clock, SharedSession().session)
        self.function, self.send, self._wired = function, send, wired

    def _channel(self, service):
        if service in self._wired and service not in self._channels:
            self._channels[service] = _WiredChannel(self, service)
        return super()._channel(service)
