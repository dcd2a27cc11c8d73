"""What a row says of when and where its event came from."""

from inlet.model.times import format_rfc3339
from tests.support.clock import START_MS
from tests.support.encoder import message, single
from tests.support.geo import write_database
from tests.support.requests import KEY, chunk, honch, honeycomb
from tests.support.stack import Stack

DAY_MS = 86_400_000


def test_a_clock_over_a_day_ahead_is_flagged_in_every_format(stack):
    for time in (START_MS + DAY_MS, START_MS + DAY_MS + 1):
        stack.send(honch({"event": "e", "timestamp": time}))
        stack.send(chunk(single(message({"event": "e", "timestamp": time}))))
        stack.send(honeycomb({"data": {"n": 1}, "time": format_rfc3339(time)}))
    stack.send(honch({"event": "\ud83d", "timestamp": "2036-02-07T06:28:16Z"}))
    assert [row["flags"] for row in stack.rows()] == [
        *[[]] * 3,
        *[["clock_ahead"]] * 3,
        ["clock_ahead", "repaired"],
    ]


def test_a_replay_is_judged_by_its_first_arrival(stack):
    first = {"X-Inlet-Replay": format_rfc3339(START_MS - 5 * DAY_MS)}
    stack.send(honch({"event": "e", "timestamp": START_MS}).but(first))
    assert stack.rows()[0]["flags"] == ["clock_ahead"]


def test_a_replay_has_no_address_or_place(tmp_path):
    stack = Stack(tmp_path / "data", GEO_DATABASE=str(write_database(tmp_path)))
    stack.add_project("test", KEY)
    for request in (honch(), chunk(single()), honeycomb()):
        stack.send(request, ip="127.0.0.1")
        stack.send(request.but({"X-Inlet-Replay": format_rfc3339(START_MS)}), ip="127.0.0.1")
    assert [(row["ip"], row["geo_country"], row["geo_city"]) for row in stack.rows()] == [
        ("127.0.0.1", "SE", "Malmö"),
        (None, None, None),
    ] * 3
