"""Writing to Firehose, whatever its server does."""

import ssl

import pytest

from inlet.stores.aws import READ_TIMEOUTS, StoreError
from inlet.stores.coredumps import Coredumps
from inlet.stores.firehose import Stream
from inlet.stores.keys import KeyStore
from tests.sockets.conftest import aws_at
from tests.support.tls_server import TAKEN, reply, then_hang_up

CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
CHUNKED += b"%x\r\n%s\r\n9\r\n%s\r\n0\r\n\r\n" % (len(TAKEN) - 9, TAKEN[:-9], TAKEN[-9:])


def write(aws, times=1, **options):
    for _ in range(times):
        Stream(aws, "events").write([b"{}\n"], **options)
    return [fault.removeprefix("firehose put_record_batch: ") for fault in aws.faults]


def connections(server):
    """Each request's, numbered as they were opened."""
    ports = [each.connection for each in server.received]
    return [list(dict.fromkeys(ports)).index(port) for port in ports]


@pytest.mark.parametrize("first", [reply(), CHUNKED, b"HTTP/1.1 100 Continue\r\n\r\n" + reply()])
def test_a_whole_reply_leaves_the_connection_for_the_next(server, aws, first):
    server.script = [first]
    assert write(aws, times=3) == []
    assert connections(server) == [0, 0, 0]


@pytest.mark.parametrize(
    "last", [reply(), reply(headers="Connection: close\r\n"), b"HTTP/1.1 200 OK\r\n\r\n" + TAKEN]
)
def test_a_connection_closed_while_idle_costs_no_try(server, aws, last):
    server.script = [then_hang_up(last)]
    write(aws)
    assert server.hung_up.wait(10)
    assert write(aws, tries=1) == []
    assert connections(server) == [0, 1]


@pytest.mark.parametrize(
    ("sent", "fault"),
    [
        (b"", "RemoteDisconnected"),
        (reply()[:30], "IncompleteRead"),
        (reply()[:-1], "IncompleteRead"),
        (reply(TAKEN + b" ")[:-1], "IncompleteRead"),
        (CHUNKED[:-5], "IncompleteRead"),
        (b"220 mail.example ESMTP\r\n", "BadStatusLine"),
    ],
)
def test_a_reply_that_is_cut_off_is_not_believed(server, aws, sent, fault):
    server.script = [then_hang_up(sent)]
    assert write(aws) == [fault]
    first, second = server.received
    assert (first.body, connections(server)) == (second.body, [0, 1])


def test_a_malformed_chunk_is_a_fault_like_any_other(server, aws):
    server.script = [then_hang_up(CHUNKED.partition(b"\r\n\r\n")[0] + b"\r\n\r\n-5\r\nabc")]
    assert (len(write(aws)), connections(server)) == (1, [0, 1])


def test_wherever_a_reply_is_cut_off_it_never_says_that_a_key_is_unknown(server, aws):
    whole = reply(b'{"Item": {}}')
    for length in range(len(whole)):
        server.script = [then_hang_up(whole[:length])]
        with pytest.raises(StoreError):
            KeyStore(aws, "keys").find("digest", tries=1)


def test_a_sandbox_may_refuse_to_hold_packets(server, aws, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(ssl.SSLSocket, "setsockopt", refuse)
    assert write(aws) == []


@pytest.mark.parametrize(
    ("status", "body", "fault"),
    [
        (503, b"<html><h1>Service Unavailable</h1></html>", "503"),
        (502, b"\xff\xfe", "502"),
        (500, b'{"__type": 7}', "500"),
        (429, b"", "429"),
        (400, b'{"__type": "com.amazon#ThrottlingException:http://x"}', "ThrottlingException"),
        (200, b"<html>Sign in</html>", "UnreadableReply"),
        (200, b"[]", "UnreadableReply"),
        (200, b'{"RequestResponses": ["ok"]}', "UnreadableReply"),
        (200, b'{"RequestResponses": [{"RecordId": "\xff"}]}', "UnreadableReply"),
        (200, b"{}", "a short reply"),
        (200, b'{"RequestResponses": [{"RecordId": null}]}', "1 records failed"),
    ],
)
def test_what_may_pass_is_tried_again(server, aws, status, body, fault):
    server.script = [reply(body, status)]
    assert (write(aws), connections(server)) == ([fault], [0, 0])


@pytest.mark.parametrize(
    ("refusal", "fault"),
    [
        (reply(b'{"__type": "AccessDeniedException", "message": "x"}', 400), "AccessDenied"),
        (reply(b"<html>Forbidden</html>", 403), "403"),
        (reply(TAKEN, 307, "Location: /elsewhere\r\n"), "307"),
    ],
)
def test_what_will_not_pass_is_not(server, aws, refusal, fault):
    server.script = [refusal]
    with pytest.raises(StoreError, match=fault):
        write(aws)
    assert len(server.received) == 1


def silent(handler):
    handler.rfile.peek(1)  # until the caller hangs up, or sends more
    handler.wfile.write(reply(b'{"__type": "MeantForTheFirstRequest"}', 400))


def dripping(handler):
    for byte in reply(TAKEN + b" " * 1_000):
        handler.wfile.write(bytes([byte]))
        handler.server.ending.wait(0.01)


@pytest.mark.parametrize("slow", [silent, dripping])
def test_a_reply_that_comes_too_late_is_given_up_with_its_connection(
    server, aws, monkeypatch, slow
):
    monkeypatch.setitem(READ_TIMEOUTS, "firehose", 0.5)
    server.script = [slow]
    assert (write(aws)[0], connections(server)[:2]) == ("TimeoutError", [0, 1])


def test_a_server_that_is_gone_is_a_fault(server):
    with server:
        aws = aws_at(server.url)
    with pytest.raises(StoreError):
        write(aws, tries=2)
    assert aws.faults == ["firehose put_record_batch: ConnectionRefusedError"] * 2


def test_an_image_that_s3_refuses_unread_as_one_it_has_is_stored(server, aws):
    server.reads_bodies = False
    server.script = [then_hang_up(reply(b"<Error><Code>PreconditionFailed</Code></Error>", 412))]
    Coredumps(aws, "data").save("fleet", "crash", bytes(2**24), "2026-12-20T12:00:00.000Z")
    assert (aws.faults, len(server.received)) == ([], 1)
