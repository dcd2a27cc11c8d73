"""A call ends with its request's budget, whichever step is slow.

Each slow step here would succeed if it were waited for, so no test needs a stopwatch.
"""

import socket
import ssl
import threading

import pytest

from inlet.stores import aws as aws_module
from inlet.stores.aws import READ_TIMEOUTS, StoreError
from inlet.stores.hooks import Hooks
from tests.sockets.conftest import CALLS, aws_at, call
from tests.support.tls_server import TAKEN, reply

pytestmark = pytest.mark.slow  # each simulates a slow network, and waits out a real budget
BUDGET, TOO_LONG = 0.25, 5


@pytest.fixture(params=["our own sending", "botocore's"])
def aws(request, server, monkeypatch):
    """Only its budget is short: each step's own timeout is a minute."""
    monkeypatch.setattr(aws_module, "BUDGET_SECONDS", BUDGET)
    for module in ("aws", "channel", "connection"):
        monkeypatch.setattr(f"inlet.stores.{module}.CONNECT_TIMEOUT", 60)
    aws = aws_at(server.url)
    for service in CALLS:
        monkeypatch.setitem(READ_TIMEOUTS, service, 60)
        aws.client(service)
        monkeypatch.setitem(READ_TIMEOUTS, service, BUDGET)  # or no call would start
    if request.param == "botocore's":
        monkeypatch.setattr(Hooks, "are_active", lambda _: True)
    return aws


def slowed(function, server):
    def slow(*arguments, **options):
        if threading.current_thread().name.endswith("(process_request_thread)"):
            return function(*arguments, **options)  # the server's own
        server.ending.wait(TOO_LONG)
        return function(*arguments, **options)

    return slow


@pytest.mark.parametrize("service", CALLS)
@pytest.mark.parametrize(
    ("owner", "step"),
    [(socket, "getaddrinfo"), (socket.socket, "connect"), (ssl.SSLSocket, "do_handshake")],
    ids=["name lookup", "connecting", "TLS"],
)
def test_opening_a_connection(server, aws, monkeypatch, service, owner, step):
    monkeypatch.setattr(owner, step, slowed(getattr(owner, step), server))
    with pytest.raises(StoreError, match="Timeout"):
        call(aws, service)
    assert server.received == []


@pytest.mark.parametrize("service", ["firehose", "s3"])
def test_a_body_that_is_read_slowly(server, aws, service):
    def sipping(handler):
        left = int(handler.headers.get("Content-Length", 2**24))
        while left and (read := len(handler.rfile.read(min(left, 2**16)))):
            left -= read
            server.ending.wait(0.01)
        handler.wfile.write(reply(TAKEN * (service == "firehose")))

    server.reads_bodies, server.script = False, [sipping]
    large = (
        {"Records": [{"Data": bytes(2**24)}]} if service == "firehose" else {"Body": bytes(2**24)}
    )
    with pytest.raises(StoreError, match="Timeout"):
        call(aws, service, **large)


@pytest.mark.parametrize("service", CALLS)
def test_a_reply_whose_body_drips(server, aws, service):
    def dripping(handler):
        handler.wfile.write(reply(b" " * 500)[:-500])
        for _ in range(500):
            handler.wfile.write(b" ")
            server.ending.wait(0.01)

    server.script = [dripping]
    with pytest.raises(StoreError, match="Timeout"):
        call(aws, service)


def test_the_call_after_one_that_was_given_up_succeeds(server, aws, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", slowed(socket.getaddrinfo, server))
        with pytest.raises(StoreError, match="Timeout"):
            call(aws, "firehose")
    monkeypatch.setattr(aws_module, "BUDGET_SECONDS", 60)
    aws.begin_request()
    assert call(aws, "firehose")["FailedPutCount"] == 0
