"""Each limit, on the real handler in a process that is capped at the function's memory."""

import gzip
import json
import time

import pytest

from benchmarks.contenders import CAPTURE, memory_mb
from benchmarks.fresh import run_fresh
from benchmarks.limits import LIMITS
from benchmarks.multipliers import MULTIPLIERS, multiplier
from benchmarks.workloads import as_gateway_event
from inlet.protocols.bodies.zstandard import zstd
from tests.support import otlp
from tests.support.encoder import Verbatim, frames, message, single, uvarint
from tests.support.requests import (
    CONTEXT,
    adopture,
    app_event,
    chunk,
    honch,
    honeycomb,
    segment,
    track,
)

SMALL = [limit for limit in LIMITS if limit.most < 5_000 and "rows" not in limit.name.lower()]


def run(request):
    return run_fresh(CAPTURE, as_gateway_event(request), cap_mb=memory_mb())


@pytest.mark.parametrize("limit", LIMITS, ids=lambda limit: limit.name)
@pytest.mark.slow
def test_it_works_at_the_limit_and_refuses_one_past(limit):
    at, past = run(limit.request(limit.most)), run(limit.request(limit.most + 1))
    assert (at["status"], past["status"]) == (limit.at, limit.past)
    assert '"error"' not in at["body"] and '"code"' not in at["body"]
    assert max(at["peak_mb"], past["peak_mb"]) < memory_mb() / 2


@pytest.mark.parametrize("limit", SMALL, ids=lambda limit: limit.name)
def test_a_small_limit_holds_in_this_process_too(stack, limit):
    stack.clock.time = time.time()
    statuses = [stack.send(limit.request(limit.most + past)).status for past in (0, 1)]
    assert statuses == [limit.at, limit.past]


@pytest.mark.parametrize("name", MULTIPLIERS)
@pytest.mark.slow
def test_a_body_built_to_multiply_is_refused_in_little_memory(name):
    result = run(multiplier(name))
    assert (result["status"], result["peak_mb"] < memory_mb() / 4) == (413, True)


@pytest.mark.parametrize("format_", ["gzip", "zstd"])
@pytest.mark.slow
def test_a_bomb_is_not_inflated(format_):
    member = (gzip if format_ == "gzip" else zstd).compress(b" " * 50_000_000)
    results = [run(request.but(body=member * 40)) for request in (honch(), honeycomb(), adopture())]
    assert [result["status"] for result in results] == [413, 400, 413]
    assert all(
        "too large" in each["body"].replace("_", " ") and each["peak_mb"] < 128 for each in results
    )


@pytest.mark.slow
def test_references_that_would_fill_gigabytes_are_refused_in_little_memory(stack):
    def bomb(references):
        array = Verbatim(b"\x09" + uvarint(references) + b"\x07\x08" * references)
        return message({"event": "e", "properties": {"state": "\x01" * 4_096, "v": array}})

    result = run(chunk(single(bomb(30_000))))  # 860 MB once escaped
    assert (result["status"], result["peak_mb"] < 128) == (413, True)
    assert [stack.send(chunk(frame)).status for frame in frames(bomb(500_000), 60_000)][-1] == 413
    assert stack.rows() == stack.rejected() == []


@pytest.mark.slow
def test_shared_context_is_refused_before_its_rows_are_all_built():
    result = run(honch(*[{"event": "e"}] * 500, context=dict.fromkeys(CONTEXT, "\x01" * 4_096)))
    assert (result["status"], result["peak_mb"] < 100) == (413, True)


@pytest.mark.slow
def test_keeping_adoptures_largest_body_fits_in_memory():
    result = run(adopture(*[app_event(more=[[]] * 16_000)] * 100))
    assert (result["status"], result["peak_mb"] < memory_mb() / 2) == (413, True)


def test_a_row_may_fill_a_record_and_no_more(stack):
    def request(length):
        return honch({"event": "e", "properties": {"v": "x" * length}})

    stack.send(request(0))
    room = 1_024_000 - len(json.dumps(stack.rows()[0], separators=(",", ":"))) - 1
    assert stack.send(request(room)).status == 200
    assert stack.send(request(room + 1)).codes == ["invalid_event"]
    results = stack.send(honeycomb({"data": {"v": "x" * 1_024_000}}, {"data": {"v": 1}})).json
    assert [result["status"] for result in results] == [400, 202]
    answer = stack.send(adopture(app_event(more="\\" * 260_000), app_event())).json
    assert (answer["events"], answer["rejected"]) == (1, 1)


def test_a_message_its_table_and_its_strings_may_be_as_large_as_their_limits(stack):
    stack.configure(binary_properties=True)
    base = sum(map(len, [*CONTEXT.values(), "production", "boot"]))

    def table_of(size):
        full, rest = divmod(size - base, 4_096)
        return message(spare_strings=[b"%4096d" % n for n in range(full)] + [b"x" * rest])

    def message_of(size):
        def having(length):
            return message(
                *({"event": "e", "properties": {"v": bytes(n)}} for n in (500_000, length))
            )

        return having(500_000 + size - len(having(500_000)))

    def status(data, stream):
        return max(stack.send(chunk(frame, stream)).status for frame in frames(data, 60_000))

    assert [status(table_of(size), f"t{size}") for size in (262_144, 262_145)] == [204, 413]
    assert [status(message_of(size), f"m{size}") for size in (2**20, 2**20 + 1)] == [204, 413]


def test_a_reply_lists_1000_errors_at_most_and_clips_what_it_quotes(stack):
    answer = stack.send(honch(context=CONTEXT | {f"{n}{'x' * 500}": 1 for n in range(2_000)}))
    assert len(answer.codes) == 1_000
    assert max(len(error["field"]) for error in answer.json["errors"]) < 100
    verdict = stack.send(honeycomb(*[{}] * 1_500).dry()).json
    assert (verdict["rejected"], len(verdict["errors"])) == (1_500, 1_000)


def test_a_cold_start_loads_only_what_its_request_needs():
    loaded = " ".join(run(honch())["modules"])
    for name in (
        "zstd",
        "msgpack_body",
        " msgpack",
        "maxminddb",
        "honeycomb",
        "adopture",
        "wire",
        "pydantic",
        "otlp",
        "segment",
        "protobuf",
    ):
        assert name not in loaded


def test_only_a_protobuf_body_loads_the_library():
    binary = otlp.as_protobuf(otlp.traces())
    others = [
        otlp.traces(),
        otlp.logs({}),
        segment(track()),
        binary.but({"X-Honeycomb-Team": None}),
    ]
    loads = ["google.protobuf" in run(request)["modules"] for request in (*others, binary)]
    assert loads == [False] * 4 + [True]
