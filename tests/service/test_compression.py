import gzip
import json
import random
import zlib
from base64 import b64decode

import pytest
from werkzeug import Response

from inlet.stores.firehose import MAX_RECORD_BYTES
from tests.service.test_firehose import large
from tests.support.clock import START
from tests.support.encoder import message, single
from tests.support.requests import KEY, chunk, honch, honeycomb
from tests.support.stack import COMPRESSING, Stack
from tests.support.transport import aws_error, time_out

EVENTS = [{"event": f"é{n}"} for n in range(50)]
BATCH = honch(*EVENTS)


@pytest.fixture
def compressing(tmp_path):
    stack = Stack(tmp_path / "compressing", **COMPRESSING)
    stack.add_project("test", KEY)
    return stack


def streams(stack):
    return [call.resource for call in stack.calls_to("firehose")]


def test_it_is_off_unless_asked_for(stack):
    stack.send(BATCH)
    assert streams(stack) == ["eventsstream"]


def test_a_member_holds_the_very_bytes_that_the_first_stream_would_get(stack):
    frame = chunk(single(message(*EVENTS)))  # its uuids are the same each time
    for instance in (stack.capture, stack.new_capture(**COMPRESSING)):
        assert stack.send(frame, instance).status == 204
    (plain, _), (member,) = stack.calls_to("firehose"), stack.members
    assert gzip.decompress(member) == b64decode(plain.json["Records"][0]["Data"])
    assert streams(stack) == ["eventsstream", "compressedstream"]


def test_only_rows_of_over_5_kib_are_compressed(compressing):
    def send(padding):
        compressing.send(honch({"event": "a", "properties": {"x": "x" * padding}}))

    send(0)
    room = 5 * 1024 - len(b64decode(compressing.calls[-1].json["Records"][0]["Data"]))
    send(room)
    send(room + 1)
    assert streams(compressing) == ["eventsstream", "eventsstream", "compressedstream"]


def test_rejected_data_is_never_compressed(compressing):
    compressing.send(honch(*[{}] * 100))
    assert (streams(compressing), len(compressing.rejected())) == (["rejectedstream"], 100)


def test_each_record_stands_alone_so_any_can_fail_and_be_sent_again(compressing):
    def take_only_the_last(call, proceed):
        if call.service != "firehose":
            return proceed()
        records = call.json["Records"]
        proceed(json.dumps(call.json | {"Records": records[-1:]}))
        results = [*[{"ErrorCode": "InternalFailure"}] * (len(records) - 1), {"RecordId": "1"}]
        return Response(json.dumps({"RequestResponses": results}))

    compressing.intercept = take_only_the_last
    assert compressing.send(large(3)).status == 200
    rows = [json.loads(zlib.decompress(member, 31)) for member in compressing.members]
    assert [row["event"] for row in rows] == ["e2", "e1", "e0"]


def test_the_largest_row_fits_a_record_however_random_its_text(compressing):
    rng, text, size = random.Random(1), [], 0
    # About as even a spread of bytes as UTF-8 allows.
    spans = [(0x23, 0x5C)] * 5 + [(0x5D, 0x80)] * 3 + [(0xA0, 0x800)] * 3 + [(0x2100, 0xD800)]
    while size < MAX_RECORD_BYTES - 400:
        text.append(chr(rng.randrange(*rng.choice(spans))))
        size += len(text[-1].encode())
    body = json.dumps([{"data": {"x": "".join(text)}}], ensure_ascii=False).encode()
    assert compressing.send(honeycomb().but(body=body)).json == [{"status": 202}]
    (member,) = compressing.members
    assert 0.85 * MAX_RECORD_BYTES < len(member) < 0.97 * MAX_RECORD_BYTES


@pytest.mark.parametrize("code", ["AccessDeniedException", "ResourceNotFoundException"])
def test_what_the_second_stream_refuses_goes_to_the_first_uncompressed(compressing, code):
    compressing.fail("compressedstream", lambda call: aws_error(call, code, 400))
    assert compressing.send(BATCH).json["accepted"] == len(compressing.rows()) == 50
    assert streams(compressing) == ["compressedstream", "eventsstream"]
    assert compressing.log_lines()[0]["faults"] == [f"firehose put_record_batch: {code}"]


@pytest.mark.parametrize("hangs", [False, True])
def test_a_failing_second_stream_is_a_503_in_time(compressing, hangs):
    compressing.fail(
        "compressedstream",
        lambda call: time_out(call, compressing.clock) if hangs else aws_error(call),
    )
    assert compressing.send(BATCH).status == 503
    assert compressing.clock.now() - START <= 5.5
    assert set(streams(compressing)) == {"compressedstream"}
