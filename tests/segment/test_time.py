import pytest

from inlet.model.times import format_rfc3339
from tests.support.clock import START_MS as NOW
from tests.support.requests import KEY, Sent, dump, segment, track

HOUR, YEAR_2019 = 3_600_000, 1_546_300_800_000
THEN = NOW - 5_000
BROWSER = {"context": {"library": {"name": "analytics.js"}}}


def at(milliseconds):
    return format_rfc3339(milliseconds)


@pytest.mark.parametrize(
    ("fields", "sent_at", "skew"),
    [
        ({}, NOW + 60_000, 0),
        ({}, NOW + 60_001, -60_001),
        ({}, NOW - HOUR, 0),  # it may be a late retry
        ({}, YEAR_2019, NOW - YEAR_2019),
        (BROWSER, NOW - 60_000, 0),
        (BROWSER, NOW - HOUR, HOUR),
        ({"context": {"library": {"name": ["analytics.js"]}}}, NOW - HOUR, 0),
        ({"timestamp": None, "originalTimestamp": at(THEN)}, NOW + HOUR, -HOUR),
        ({"originalTimestamp": at(NOW)}, NOW + HOUR, 0),
    ],
)
@pytest.mark.warm
def test_skew_is_added_only_where_the_clock_is_certainly_wrong(rows_of, fields, sent_at, skew):
    message = track(timestamp=at(THEN)) | fields
    requests = [segment(message | {"sentAt": at(sent_at)})]
    requests.append(segment(message | {"sentAt": at(NOW + 9 * HOUR)}, sentAt=at(sent_at)))
    for request in requests:
        (row,) = rows_of(request)
        assert (row["timestamp"], row["context"].get("skew_ms")) == (THEN + skew, skew or None)


def test_when_skew_is_never_added(rows_of):
    wrong = at(YEAR_2019)
    messages = [
        track(sentAt=wrong),
        track(sentAt=wrong, timestamp="soon"),
        track(sentAt=wrong, timestamp="9999-01-01T00:00:00Z"),
        track(sentAt="soon", timestamp=THEN),
    ]
    rows = rows_of(segment(*messages))
    assert [(row["timestamp"], row["flags"]) for row in rows] == [
        (NOW, []),
        (NOW, ["bad_time"]),
        (253_370_764_800_000, ["clock_ahead"]),
        (THEN, []),
    ]
    assert "skew_ms" not in str(rows)


def test_a_replay_measures_skew_from_the_first_arrival(stack, rows_of):
    stack.clock.sleep(86_400)
    request = segment(track(timestamp=at(THEN), **BROWSER), sentAt=at(NOW))
    assert rows_of(request.but({"X-Inlet-Replay": at(NOW)}).once())[0]["timestamp"] == THEN


@pytest.mark.parametrize("sent_at", [NOW - 7_000 * HOUR, NOW + HOUR, YEAR_2019])
def test_an_import_is_never_redated_even_when_replayed(stack, rows_of, sent_at):
    good = track(timestamp=at(THEN), **BROWSER)
    request = segment(good, good | {"event": ""}, sentAt=at(sent_at)).but(path="/v1/import")
    rows = rows_of(request)
    stack.send(request.but(body=request.body[:-1]))
    for item in stack.rejected():
        kept, body = item["request"], dump({"batch": [good], "sentAt": at(sent_at)})
        headers = kept["headers"] | {"X-Write-Key": KEY, "X-Inlet-Replay": item["received_at"]}
        rows += rows_of(Sent(kept["path"], headers, body))
    assert [(row["timestamp"], "skew_ms" in row["context"]) for row in rows] == [(THEN, False)] * 3
