import json
import struct

import pytest

from tests.support.encoder import FULL_CONTEXT, TIME, Verbatim, float32, message, single, uvarint
from tests.support.requests import PROMOTED, chunk


def having(value):
    return message({"event": "e", "properties": {"v": value}})


def with_members(members):
    return message({"event": "e", "properties": members})


def with_context(*entries):
    return message(context=[*FULL_CONTEXT.items(), *entries])


def test_honchs_conformance_fixtures(stack, conformance):
    paths = sorted((conformance / "wire-v2").glob("*.json"))
    assert paths
    for path in paths:
        case, before = json.loads(path.read_text()), len(stack.rows())
        for frame in case["frames"]:
            answer = stack.send(chunk(bytes.fromhex(frame["hex"]), path.stem))
        assert (answer.status, answer.text) == (case["expected_capture_response_code"], "")
        stored = [
            {key: row[key] for key in ("distinct_id", "event", "timestamp")}
            | {"properties": json.loads(row["properties"])}
            for row in stack.rows()[before:]
        ]
        assert stored == case["expanded_event_json"], path.name


REFUSED = {
    400: {
        "empty body": b"",
        "version 1": b"\x01" + single()[1:],
        "source 2": b"\x0a" + single()[1:],
        "bit 7": b"\x82" + single()[1:],
        "padded id": b"\x02\x81\x00" + single()[2:],
        "id over 64 bits": b"\x02" + uvarint(2**64) + single()[2:],
        "endless varint": b"\x02" + b"\x80" * 30,
        "no payload": b"\x02\x01\xff\xff",
        "first frame holds it all": b"\x42\x01\x02ab",
        "wrong CRC on a bad message": single(message({"event": ""}))[:-2] + b"??",
        "format version": single(b"\x03" + message()[1:]),
        "kind": single(b"\x02\x02" + message()[2:]),
        "flags": single(b"\x02\x01\x00" + message()[3:]),
        "cut off": single(message()[:-1]),
        "trailing byte": single(message() + b"\x00"),
        "unknown tag": single(having(Verbatim(b"\x0b"))),
        "array count past the end": single(having(Verbatim(b"\x09" + uvarint(2**60)))),
    },
    413: {
        "events": single(message(count=501)),
        "strings": single(message()[:9] + uvarint(2**40)),
        "string": single(having("x" * 4_097)),
        "message, at its first frame": b"\x42\x01" + uvarint(2**20 + 1) + b"x",
    },
    422: {
        "not UTF-8": single(message(spare_strings=[b"\xed\xa0\xbd"])),
        "repeated string": single(message(spare_strings=[b"boot"])),
        "repeated key": single(with_members(Verbatim(b"\x02\x08\x00\x08\x00"))),
        "repeated context id": single(with_context((1, "again"))),
        **{f"context id {n}": single(with_context((n, 1))) for n in (0, 11, 127)},
        "no environment": single(message(context=list(FULL_CONTEXT.items())[:-1])),
        "empty context": single(message(context=FULL_CONTEXT | {"$device_id": ""})),
        "numeric context": single(with_context((8, 5))),
        "textual capabilities": single(with_context((10, "all"))),
        "empty key": single(with_members({"": 1})),
        "context name as a key": single(with_members({"$session_id": 1})),
        "context name in a map": single(having({"distinct_id": 1})),
        "reserved name spelt out": single(with_members({"a": "state", Verbatim(b"\x13"): 1})),
        **{f"key id {n}": single(with_members({Verbatim(bytes([n * 2])): 1})) for n in (0, 8)},
        "index out of range": single(having(Verbatim(b"\x07\x7f"))),
        "bytes": single(having(b"\x00")),
        "NaN": single(having(float("nan"))),
        "infinite float32": single(having(float32(float("inf")))),
        "nine deep": single(having(json.loads("[" * 9 + "]" * 9))),
        "no events": single(message(count=0)),
        "empty name, after a good event": single(message({"event": "a"}, {"event": ""})),
        "before 1970": single(message({"event": "a", "timestamp": -1})),
        "after 9999": single(message(base=253402300800000)),
        "textual battery": single(with_members({"$battery_level": "low"})),
        "bad identify": single(message({"event": "$identify", "properties": {"$set": 1}})),
    },
}


@pytest.mark.parametrize(
    ("status", "name"), [(status, name) for status, cases in REFUSED.items() for name in cases]
)
@pytest.mark.warm
def test_a_bad_frame_stores_nothing_and_is_kept(stack, status, name):
    answer = stack.send(chunk(REFUSED[status][name]))
    assert (answer.status, answer.text, stack.rows()) == (status, "", [])
    assert len(stack.rejected()) == (status != 413)


def test_headers(stack):
    assert stack.send(chunk(single()).but({"Content-Encoding": "gzip"})).status == 415
    assert stack.send(chunk(single(), "é" * 65)).status == 400
    assert stack.send(chunk(b"\x42\x01\x09a", None)).status == 400
    assert stack.send(chunk(single(coredump=True), None)).status == 400
    refused = stack.send(chunk(single(), key="wrong"))
    assert (refused.status, refused.text) == (401, "")
    assert [stack.send(chunk(single(), stream)).status for stream in (None, "é" * 64)] == [204] * 2


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        (float32(0.1), 0.1),
        (float32(16777216.0), 16777216.0),
        (float32(1e-45), 1e-45),
        (Verbatim(b"\x05" + struct.pack("<I", 0x7F7FFFFF)), 3.4028235e38),
        (Verbatim(b"\x04\x0a"), 5),
        (2**64 - 1, 2**64 - 1),
        (-(2**63), -(2**63)),
        (b"\x00\xff\x10", "AP8Q"),
        ({"state": [1]}, {"state": [1]}),
    ],
)
@pytest.mark.warm
def test_values(stack, sent, stored):
    stack.configure(binary_properties=True)
    assert stack.send(chunk(single(having(sent)))).status == 204
    assert stack.properties() == [PROMOTED | {"v": stored}]


def test_relay_time_source_and_extensions_go_to_context(stack):
    relay = {"X-Honch-Relay-Id": "p-1", "X-Honch-Relay-SDK-Platform": "ios"}
    relay["X-Honch-Relay-SDK-Version"] = "2"
    stack.send(chunk(single(with_context((9, 2), (10, 5), (200, {"k": [1]})))).but(relay))
    (row,) = stack.rows()
    assert row["source"] == "honch.wire"
    assert json.loads(row["context"]) == {
        "device_time_source": 2,
        "capabilities": 5,
        "extensions": {"200": {"k": [1]}},
        "relay": {"id": "p-1", "sdk_platform": "ios", "sdk_version": "2"},
    }


def test_a_resend_repeats_its_uuids_and_anything_else_does_not(stack):
    frame = single(message({"event": "a"}, {"event": "a"}))
    stack.send(chunk(frame))
    stack.send(chunk(frame), stack.new_capture())
    assert (len(stack.rows()), len(stack.unique_rows())) == (4, 2)
    stack.send(chunk(frame, "another-stream"))
    stack.send(chunk(single(message({"event": "a"}, {"event": "a"}), message_id=2)))
    stack.send(chunk(single(message({"event": "b"}, {"event": "a"}))))
    assert len(stack.unique_rows()) == 8
    assert stack.calls_to("statetable") == []


def test_a_relayed_boot_loop_is_counted_each_time(stack):
    events = {"event": "boot", "timestamp": 1_200}, {"event": "dated", "timestamp": TIME}
    for _ in range(2):
        stack.send(chunk(single(message(*events))).but({"X-Honch-Relay-Id": "p-1"}))
    assert sorted((row["event"], *row["flags"]) for row in stack.unique_rows()) == [
        ("boot", "clock_unset"),
        ("boot", "clock_unset"),
        ("dated",),
    ]
