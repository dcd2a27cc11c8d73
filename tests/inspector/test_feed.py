import json
import shutil

import pytest

from inlet.model.clock import Clock
from inlet.model.times import MAX_MS, MIN_MS
from inlet_cli.inspector import window
from inlet_cli.local.folder import DataFolder
from tests.inspector.lines import rejection, row, tap
from tests.support.requests import adopture, chunk, honch, honeycomb


def test_both_outcomes_are_one_list_newest_first(files):
    files.store(row("a", 1), row("d", 5), row("e", 5), row("b", 2))
    files.store(rejection("c", 3), kind="rejected")
    assert files.names() == ["e", "d", "c", "b", "a"]
    files.store(row("f", 9), day="2026-01-02")
    assert files.names(limit=2) == ["f", "e"]


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ({"project": "farm"}, ["frame"]),
        ({"protocol": "honch"}, ["bad", "frame", "boot"]),
        ({"protocol": "honch.wire"}, ["frame"]),
        ({"protocol": "honeycomb"}, ["span"]),
        ({"status": "rejected"}, ["bad"]),
        ({"status": "accepted", "protocol": "honch.json"}, ["boot"]),
        ({"q": "ZÜRICH boot"}, ["boot"]),
        ({"q": '"city"'}, ["boot"]),
        ({"q": "events[0].x"}, ["bad"]),
        ({"q": "received_at"}, []),
    ],
)
def test_filters(files, query, names):
    files.store(
        row("boot", 1, {"city": "Zürich"}),
        row("frame", 2, source="honch.wire", project_id="farm"),
        row("span", 3, source="honeycomb"),
    )
    files.store(rejection("bad", 4), kind="rejected")
    assert files.names(**query) == names
    assert files.feed(**query)["projects"] == ["dev", "farm"]


def test_a_repeat_is_shown_once_where_it_last_arrived(files):
    files.store(rejection("again", 1), rejection("other", 2), kind="rejected")
    assert files.names() == ["other", "again"]
    files.store(rejection("again", 3), kind="rejected")
    items = files.feed()["items"]
    assert [(item["name"], item["arrivals"]) for item in items] == [("again", 2), ("other", 1)]


def test_a_repeat_shows_what_queries_see(files):
    files.store(row("first", 1, uuid="same"), row("edited", 2, uuid="same"))
    assert files.names() == ["first"]


def test_the_chart_counts_what_matches_by_arrival(files):
    now = Clock().now_ms() // 1_000
    files.store(row("a", now - 3_000), row("a", now - 1), row("a", now - 1), row("b", now - 1))
    chart = files.feed(protocol="honch")["chart"]
    assert [count for count in chart["accepted"] if count] == [1, 3]
    assert not any(files.feed(status="rejected")["chart"]["accepted"])


def test_unreadable_and_half_written_lines_are_passed_over(files):
    last = row("last", 2)
    files.store(b"\xff{\n", b"[]\n", row("odd", received_at="then"), row("first", 1), last[:40])
    assert files.names() == ["first"]
    files.store(last[40:])
    assert files.names() == ["last", "first"]


def test_deleting_the_files_empties_the_list(files):
    files.store(row("old"))
    assert files.names() == ["old"]
    shutil.rmtree(files.path / "events")
    files.store(row("new"), row("newer"))
    assert files.names() == ["newer", "new"]


@pytest.mark.slow
def test_search_reaches_the_whole_window_and_says_where_that_ends(files):
    files.store(row("needle-out"), row("needle-in"), *(row("hay") for _ in range(99_999)))
    files.store(rejection("needle-bad"), kind="rejected")
    assert sorted(files.names(q="needle")) == ["needle-bad", "needle-in"]
    assert files.feed()["only_newest"] == {"accepted": 100_000}
    assert len(files.names()) == 100


def test_large_events_give_small_replies(files):
    big = {"text": "x" * 900_000 + "needle"}
    files.store(*(row("n" * 90_000, second, big) for second in range(10)))
    assert len(files.names(q="needle")) == 10
    assert len(files.get("feed").content) < 10_000
    assert len(files.newest().content) < 30_000
    assert json.loads(files.newest("stored").json()["properties"]) == big


def test_only_the_end_of_a_large_store_is_read(files, tmp_path, monkeypatch):
    lines = [row(name) for name in "abcde"]
    monkeypatch.setattr(window, "MAX_BYTES", len(lines[0]) * 5 // 2)
    files.store(*lines[:2])
    files.store(*lines[2:], day="2026-01-02")
    newest = window.Window(DataFolder(tmp_path), "events")
    newest.refresh()
    assert [record.event for _, record in newest.read(newest.since(0))] == ["d", "e"]
    assert newest.partial


@pytest.mark.parametrize(
    ("timestamp", "nanos", "text"),
    [(MIN_MS, 0, "0001-01-01T00:00:00.000Z"), (MAX_MS, 7, "9999-12-31T23:59:59.999000007Z")],
)
def test_event_times_of_any_year(files, timestamp, nanos, text):
    files.store(row("e", timestamp=timestamp, timestamp_nanos=nanos))
    assert dict(files.newest().json()["facts"])["Event time"] == text


def test_a_rejection_too_large_to_keep_still_has_its_errors(files):
    files.store(rejection("big", request=None), kind="rejected")
    details = files.newest().json()
    assert details["errors"][0]["field"] == "events[0].x"
    assert details["request"] is details["commands"] is None


def test_rejections_from_every_protocol_open_to_their_reason(server, live):
    key = server.key
    for request, name, kept in [
        (honch({"event": "e", "timestamp": [2**70]}, key=key), "e", str(2**70)),
        (honch(key=key).but(body=b"{oops"), "POST /capture", "{oops"),
        (chunk(b"\x02\x01\xff\x00\x00", key=key), "POST /capture", "02 01 ff 00 00"),
        (honeycomb({"data": 7}, key=key), "demo", '"data":7'),
        (adopture(tap(type="swipe"), key=key), "tap", "swipe"),
    ]:
        server.send(request)
        reply = live.newest(status="rejected")
        assert live.names(status="rejected")[0] == name
        assert reply.json()["errors"][0]["message"]
        assert kept in reply.json()["request"]["body"]["text"]
        assert f"--data-dir {server.path} > fix.ndjson" in reply.json()["commands"]["export"]
        assert key not in reply.text
