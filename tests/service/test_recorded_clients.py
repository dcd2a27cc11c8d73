"""Requests recorded from real clients, each replayed on its own clock."""

import json
from base64 import b64decode
from datetime import datetime

import pytest

from tests.support.recordings import FOLDER, RECORDED_KEY
from tests.support.requests import Sent

TODAY = 1797744300000  # 2026-12-20T05:25:00Z
JANUARY = 1767323045000  # 2026-01-02T03:04:05Z
EVENING = 1797788402000  # 2026-12-20T17:40:02Z
A, PRO = {"a": 1}, {"plan": "pro"}
BASIC = {"method": "GET", "dur_ms": 32.5, "ok": True}
GO_TYPES = {"u64": 2**64 - 1, "f32": 0.10000000149011612, "nan": "NaN", "nothing": None}
GO_TYPES |= {"raw": "/wA=", "seen_at": "2026-01-02T03:04:05.000000005Z", "nested": {"g": 1}}


def row(event, timestamp, properties, nanos=0, rate=1, flags=()):
    return [event, timestamp, nanos, rate, list(flags), properties]


EXPECTED = {
    "adopture-rn-basic": [
        row("app_installed", TODAY + 34_000, {"version": ""}),
        row("button_clicked", TODAY + 34_000, {"button_name": "checkout"}),
        row("Home", TODAY + 34_000, {}),
    ],
    "adopture-rn-identify-logout-reset-1": [
        row("app_installed", EVENING, {"version": "1.0.0"}),
        row("tap", EVENING, {"b": "buy", "u": "héllo 😀"}),
        row("Home", EVENING, {}),
        *(row(name, EVENING, PRO) for name in ("after_identify", "after_logout", "second_user")),
    ],
    "adopture-rn-identify-logout-reset-2": [row("after_reset", EVENING, PRO)],
    "adopture-rn-retry-1": [row("tap", TODAY + 34_000, {})],
    "adopture-rn-retry-2": [row("tap", TODAY + 34_000, {})],
    "adopture-rn-stale": [row("tap", TODAY + 36_000, {})],
    "adopture-rn-trailing-slash": [row("tap", TODAY + 34_000, {})],
    "honeycomb-curl-batch-gzip-form": [
        row("Dataset Name", JANUARY + 678, A),
        row("Dataset Name", TODAY + 38_780, {"a": 2}),
    ],
    "honeycomb-curl-event-form": [
        row("test-via-curl", JANUARY + 115, {"q": "a+b&c=%20", "dur_ms": 32}, rate=4)
    ],
    "honeycomb-go-msgpack-zstd.CONSTRUCTED": [
        row("My Data/app", JANUARY + 123, BASIC | {"status": 200, "elapsed": 1000}, 456_789),
        row("My Data/app", JANUARY, GO_TYPES, rate=5, flags=["repaired"]),
        row("My Data/app", -500, {"k": "before 1970"}, flags=["clock_unset"]),
    ],
    "honeycomb-js-basic": [
        row("demo", TODAY + 26_504, BASIC),
        row("demo", TODAY + 26_504, {"n": 2}, rate=10),
    ],
    "honeycomb-js-dataset-percent": [row("100%", TODAY + 27_242, A)],
    "honeycomb-js-dataset-plus": [row("a+b", TODAY + 27_132, A)],
    "honeycomb-js-dataset-slash": [row("team/app", TODAY + 27_021, A)],
    "honeycomb-js-dataset-space": [row("My Data", TODAY + 26_912, A)],
    "honeycomb-py-basic": [
        row("demo", TODAY + 18_879, BASIC, 204_000),
        row("demo", TODAY + 18_881, {"n": 2}, 10_000, rate=10),
    ],
    "honeycomb-py-dataset-plus": [row("a+b", TODAY + 19_042, A, 205_000)],
    "honeycomb-py-dataset-slash": [row("team/app", TODAY + 19_020, A, 498_000)],
    "honeycomb-py-dataset-space": [row("My Data", TODAY + 18_991, A, 889_000)],
    "honeycomb-py-dataset-unicode": [row("café", TODAY + 19_104, A, 764_000)],
    "honeycomb-py-host-prefix": [row("demo", TODAY + 19_300, A, 707_000)],
    "honeycomb-py-nan": [
        row("demo", TODAY + 18_936, {"good": 1}, 761_000),
        row(
            "demo",
            TODAY + 18_936,
            {"nan": "NaN", "inf": "Infinity", "ninf": "-Infinity"},
            954_000,
            flags=["repaired"],
        ),
    ],
    "honeycomb-py-plain": [row("demo", TODAY + 18_903, A, 898_000)],
    "honeycomb-py-times": [
        row("demo", JANUARY, {"k": "whole"}),
        row("demo", JANUARY + 678, {"k": "utc"}, 901_000),
        row("demo", JANUARY - 19_800_000, {"k": "india"}),
        row("demo", TODAY + 18_973, {"k": "float rate"}, 660_000, rate=2.5),
        row("demo", TODAY + 18_973, {"k": "zero rate"}, 842_000),
    ],
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_what_a_real_client_sent_is_stored(stack, path):
    sent = json.loads(path.read_text())
    for key in (RECORDED_KEY, "ak_TestKey0TestKey0TestKey0", "ak_SampleKeySampleKey000000"):
        stack.registry.add_key("test", key)
    if "received_at" in sent:
        stack.clock.time = datetime.fromisoformat(sent["received_at"]).timestamp()
    answer = stack.send(Sent(sent["path"], sent["headers"], b64decode(sent["body_base64"])))

    is_adopture = path.stem.startswith("adopture")
    assert answer.status == (202 if is_adopture else 200)
    columns = ("event", "timestamp", "timestamp_nanos", "sample_rate", "flags")
    rows = stack.rows()
    assert [[*map(r.get, columns), json.loads(r["properties"])] for r in rows] == EXPECTED[
        path.stem
    ]
    assert {r["dataset"] for r in rows} == {None if is_adopture else rows[0]["event"]}
    assert len(stack.rejected()) == path.stem.endswith("stale")
