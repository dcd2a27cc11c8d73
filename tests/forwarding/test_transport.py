"""Real sockets, to destinations that misbehave."""

import threading

import pytest

from inlet_cli.local.loopback import NOWHERE
from inlet_forward.transport import Http, Reply, Request
from tests.forwarding.conftest import HTTP


def post(url, http=HTTP):
    return http([Request(f"{url}/in?token=SECRET", {}, b'{"events":[1]}')])[0]


def test_a_redirect_is_not_followed(receiver):
    receiver.answer = lambda request: Reply(307, b"moved", "5")
    assert (post(receiver.url), len(receiver.requests)) == (Reply(307, b"moved", "5"), 1)


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 OK\r\nX: ", b"HTTP/1.1 200 OK\r\n\r\n"])
def test_a_reply_that_drips_for_ever_times_out(receiver, start):
    is_over = threading.Event()

    def drip(socket):
        socket.write(start)
        while not is_over.wait(0.02):
            socket.write(b"x")

    receiver.answer = lambda request: drip
    reply = post(receiver.url, Http(timeout_seconds=0.3))
    is_over.set()
    assert reply == Reply(0, b"it timed out")


@pytest.mark.parametrize(
    "written", [b"", b"not HTTP\r\n\r\n", b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{}"]
)
def test_a_broken_reply_is_no_reply(receiver, written):
    receiver.answer = lambda request: lambda socket: socket.write(written)
    assert post(receiver.url) == Reply(0, b"the connection was lost")


def test_a_huge_reply_is_cut_and_spoils_no_later_request(receiver):
    receiver.answer = lambda request: Reply(
        200, b"x" * (5_000_000 if len(receiver.requests) < 2 else 1)
    )
    assert [len(post(receiver.url).body) for _ in range(2)] == [2_000_000, 1]


def test_a_failure_names_its_cause_and_not_the_url(receiver):
    assert post(NOWHERE) == Reply(0, b"the connection was refused, or could not be made")
    assert post(receiver.url.replace("http:", "https:")).body.startswith(b"TLS failed")


def test_requests_are_in_flight_together(receiver):
    together = threading.Barrier(8, timeout=30)
    receiver.answer = lambda request: Reply(200, b"%d" % together.wait() and request.body)
    bodies = [b"%d" % n for n in range(8)]
    assert [r.body for r in HTTP([Request(receiver.url, {}, each) for each in bodies])] == bodies
