"""A batch gives the same rows however it is written."""

import json

from hypothesis import given, settings
from hypothesis import strategies as st

from inlet.protocols.otlp.usual_batch import read_usual
from tests.support.otlp import START, as_protobuf, attributes, export, value
from tests.support.requests import dump
from tests.support.sizes import sizes

text = st.text(st.characters(exclude_categories=["Cs"]), max_size=5)
keys = text | st.sampled_from(
    ["name", "service.name", "sampleRate", "log.record.uid", "body", "error", "library.name"]
)
finite = st.booleans() | st.integers(-(2**63), 2**63 - 1) | text | st.floats(-1e300, 1e300)
flat = finite | st.none() | st.lists(finite | st.none(), max_size=2)
anything = st.recursive(
    flat | st.floats() | st.binary(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(keys, inner, max_size=2),
    max_leaves=4,
)
count = st.integers(0, 3)
time = st.sampled_from([0, 1, START, START + 1_234_567, 2**64 - 1]).map(str)


def identifier(*sizes):
    exact = (st.binary(min_size=size, max_size=size) for size in sizes)
    return st.one_of(*exact, st.just(bytes(sizes[0]))).map(bytes.hex)


def some(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


def few(strategy):
    return st.lists(strategy, min_size=1, max_size=2)


def requests(values):
    usual = {
        "attributes": st.dictionaries(keys, values, max_size=3).map(attributes),
        "droppedAttributesCount": count,
    }
    ids = {"traceId": identifier(16, 16, 8), "spanId": identifier(8, 8, 8, 8, 3)}
    span = some(
        ids | {"attributes": usual["attributes"]},
        name=text,
        parentSpanId=identifier(8, 0, 2),
        traceState=st.sampled_from(["", "ot=th:c", "a=b"]),
        kind=st.integers(0, 6),
        startTimeUnixNano=time,
        endTimeUnixNano=time,
        status=some(code=count, message=text),
        events=few(some({"name": text | st.just("exception")}, timeUnixNano=time, **usual)),
        links=few(some(ids, **usual)),
        droppedAttributesCount=count,
        droppedEventsCount=count,
        droppedLinksCount=count,
    )
    log = some(
        timeUnixNano=time,
        observedTimeUnixNano=time,
        severityNumber=st.integers(0, 25),
        severityText=text,
        eventName=text,
        flags=count,
        body=values.map(value),
        **ids,
        **usual,
    )

    def request(path, resources, scopes, records, record):
        scope = some(name=text, version=text, **usual)
        scoped = some({records: few(record)}, scope=scope, schemaUrl=text)
        entry = some({scopes: few(scoped)}, resource=some(**usual), schemaUrl=text)
        return few(entry).map(lambda entries: export({resources: entries}, path))

    traces = request("/v1/traces", "resourceSpans", "scopeSpans", "spans", span)
    return traces | request("/v1/logs", "resourceLogs", "scopeLogs", "logRecords", log)


@sizes("examples", 30, 150)
def test_protobuf_and_both_readers_of_json_agree(stack, examples):
    totals = {"rows": 0, "rejected": 0, "read the quick way": 0}

    def outcome(request):
        before = len(stack.rows()), len(stack.rejected())
        status = stack.send(request).status
        rows = stack.rows()[before[0] :]
        for row in rows:
            if request.path == "/v1/logs" and "log.record.uid" not in json.loads(row["properties"]):
                del row["uuid"]  # which is random
        return status, rows, [item["errors"] for item in stack.rejected()[before[1] :]]

    @settings(max_examples=examples)
    @given(requests(flat) | requests(anything))
    def check(request):
        unusual = request.but(body=dump(json.loads(request.body) | {"unknown": 1}))
        expected = outcome(as_protobuf(request))
        assert outcome(request) == outcome(unusual) == expected
        totals["rows"] += len(expected[1])
        totals["rejected"] += len(expected[2])
        totals["read the quick way"] += read_usual(request.body, lambda: None) is not None
        for path in stack.folder.files("events"):
            path.write_bytes(b"")  # or each example would read all the earlier ones

    check()
    assert (min(totals.values()) if examples == 150 else totals["rows"]) > 15, totals
