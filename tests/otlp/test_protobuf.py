"""What only protobuf can say."""

import gzip
import json
from base64 import b64decode

import pytest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from tests.support.otlp import PROTOBUF, as_protobuf, field, having, logs, span, traces


def broken(request):
    request = as_protobuf(request)
    return request.but(body=request.body.replace(b"??", b"\xff\xc3"))


def test_a_string_that_is_not_utf8_is_repaired_in_its_own_rows(stack):
    sound = span({"v": "\ufffd", "raw": b"\xff"})
    spans = [span(name="a??"), sound, span({"k??": ["v??"]}), span(name="bad??", spanId="")]
    answer = stack.send(broken(traces(*spans)))
    assert answer.status == 200
    rows, (_, kept, mended) = stack.rows(), stack.properties()
    assert [bool(row["flags"]) for row in rows] == [True, False, True]
    assert (rows[0]["event"], mended["k\ufffd\ufffd"]) == ("a\ufffd\ufffd", ["v\ufffd\ufffd"])
    assert (kept["v"], kept["raw"]) == ("\ufffd", "/w==")
    assert "bad\ufffd\ufffd" in json.dumps(stack.rejected()[0]["request"], ensure_ascii=False)

    stack.send(as_protobuf(traces(sound)))
    assert stack.rows()[-1]["uuid"] == rows[1]["uuid"]
    stack.send(broken(logs({}, resource={"service.name": "s??"}, scope={"name": "l??"})))
    assert (stack.rows()[-1]["dataset"], stack.rows()[-1]["flags"]) == (
        "s\ufffd\ufffd",
        ["repaired"],
    )


@pytest.mark.parametrize(
    "body",
    [
        *(as_protobuf(traces()).body[:-3], traces().body, b"\n\tplain text"),
        *(field(1, field(9, b"x")), field(2, b"hi")),
    ],
    ids=["cut off", "JSON", "text", "only unknown fields", "an unknown field at the top"],
)
@pytest.mark.warm
def test_an_unreadable_body_is_400_and_is_kept_as_bytes(stack, body):
    answer = stack.send(traces().but(PROTOBUF, body=gzip.compress(body)))
    assert (answer.status, answer.data[0], stack.rows()) == (400, 0x12, [])
    request = stack.rejected()[0]["request"]
    assert (b64decode(request["body_base64"]), request["headers"]) == (
        body,
        {"content-type": "application/x-protobuf"},
    )


def test_maps_nest_31_deep(stack):
    def nested(levels):
        members = {"leaf": 1}
        for _ in range(levels):
            members = {"m": members}
        return as_protobuf(logs(having(members)))

    assert [stack.send(nested(levels)).status for levels in (31, 32)] == [200, 400]


@pytest.mark.parametrize(
    "value", [[1] * 70_000, json.loads("[" * 42 + "]" * 42)], ids=["long", "deep"]
)
@pytest.mark.warm
def test_a_rejected_record_that_json_cannot_hold_is_kept_as_protobuf(stack, value):
    shared = {"resource": {"service.name": "s"}, "scope": {"name": "lib"}}
    stack.send(as_protobuf(traces(span(), span({"v": value}, spanId="3f3f"), **shared)))
    request = stack.rejected()[0]["request"]
    kept = ExportTraceServiceRequest.FromString(b64decode(request["body_base64"]))
    kept.resource_spans[0].scope_spans[0].spans[0].span_id = b"12345678"
    stack.send(
        traces().but(request["headers"] | {"Content-Type": None}, body=kept.SerializeToString())
    )
    fields = stack.properties()[1]
    assert (fields["v"], fields["service.name"], fields["library.name"]) == (value, "s", "lib")


def test_another_signals_body_is_refused_and_not_stored_as_rubbish(stack):
    log = as_protobuf(logs({"timeUnixNano": "1", "body": {"stringValue": "hello"}}))
    metric = field(1, field(2, field(2, field(1, b"requests"))))
    for request in (log.but(path="/v1/traces"), log.but(body=metric)):
        answer = stack.send(request)
        assert (answer.status, "first record is not a" in answer.text) == (400, True)
    assert stack.rows() == []


def test_the_first_bytes_decide_whether_it_is_compressed(stack):
    request = as_protobuf(traces()).but({"Content-Encoding": "br"})
    assert stack.send(request).status == 200
    assert "Content-Encoding br" in stack.send(request.but(body=b"\x1b\x2e\x00")).text
