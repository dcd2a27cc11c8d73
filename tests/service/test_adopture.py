import json

import pytest

from tests.support.clock import START_MS
from tests.support.requests import adopture, app_event

STALE = app_event(name="stale", timestamp="2026-12-17T04:00:00Z")  # 80 hours old
SALE = {"product_id": "pro", "price": 9.99, "currency": "EUR"}


def sale(**revenue):
    return app_event(type="revenue", revenue=SALE | revenue)


def test_the_row(stack):
    event = app_event(user_id="u-1", properties={"a": [1]}, hashed_retention_id=None, device="own")
    event["context"] = {"os": "iOS", "locale": None, "app_version": "", "dark": True}
    answer = stack.send(adopture(event, app_event(user_id=""), sdk_version="0.1.2", build=7))
    assert (answer.status, answer.json) == (202, {"status": "accepted", "events": 2})
    assert answer.headers["X-RateLimit-Remaining"] == "999999"
    first, second = stack.rows()
    assert (first["source"], first["event"], first["timestamp"]) == ("adopture", "tap", START_MS)
    assert (first["distinct_id"], second["distinct_id"], first["ip"]) == ("u-1", "d" * 16, None)
    assert stack.properties() == [{"a": [1]}, {}]
    assert json.loads(first["context"]) == {
        "type": "track",
        "hashed_daily_id": "d" * 16,
        "hashed_monthly_id": "m" * 16,
        "session_id": "s-1",
        "sdk_version": "0.1.2",
        "build": 7,
        "_device": "own",
        "device": {"os": "iOS", "app_version": "", "dark": True},
    }


def limits(field, *cases):
    return [(field, app_event(**{field: good}), app_event(**{field: bad})) for good, bad in cases]


def revenue_limits(field, *cases):
    return [
        (f"revenue.{field}", sale(**{field: good}), sale(**{field: bad})) for good, bad in cases
    ]


@pytest.mark.parametrize(
    ("field", "good", "bad"),
    [
        *limits("type", ("screen", "page"), ("track", None)),
        *limits("name", ("é" * 200, "x" * 201), ("x", ""), ("x", 1)),
        *limits("hashed_daily_id", ("x" * 16, "x" * 15), ("x" * 128, "x" * 129)),
        *limits("hashed_monthly_id", ("x" * 16, "x" * 15), ("x" * 128, "x" * 129)),
        *limits("hashed_retention_id", ("", "x" * 15), ("x" * 128, "x" * 128 + "\n")),
        *limits("session_id", ("x", ""), ("x" * 128, "x" * 129)),
        *limits("user_id", ("x" * 256, "x" * 257), (None, 5)),
        *limits(
            "timestamp",
            ("2026-12-17T12:00:00Z", "2026-12-17T11:59:59.999Z"),
            ("2026-12-20T13:00:00", "2026-12-20T13:00:01"),
            ("20261220T1730+0530", "2026-12-20"),
            ("2026-12-20T12:00:00.000Z", START_MS),
        ),
        *limits("context", ({"os": "x", "screen_width": 1.5}, [])),
        ("context.os", app_event(), app_event(context={})),
        ("context.screen_width", app_event(), app_event(context={"os": "x", "screen_width": "1"})),
        *limits(
            "properties", (dict.fromkeys(map(str, range(50))), dict.fromkeys(map(str, range(51))))
        ),
        ("properties.a", *(app_event(properties={"a": "é" * n}) for n in (500, 501))),
        ("properties.a", *(app_event(properties={"a": ["é" * n]}) for n in (496, 497))),
        ("revenue", sale(), app_event(type="revenue")),
        *revenue_limits("product_id", ("x" * 200, "x" * 201), ("x", "")),
        *revenue_limits("price", (0, -0.01), (999_999.9999, 1_000_000), (1, True), (1, 10**400)),
        *revenue_limits("currency", ("USD", "usd"), ("USD", "USD\n")),
        *revenue_limits("event_type", ("TRIAL_CONVERTED", "GIFT")),
        *revenue_limits("quantity", (1, 0), (1_000, 1_001), (2.0, 1.5)),
        *revenue_limits("transaction_id", ("", 5)),
        *revenue_limits("expiration_at", ("2027-01-01", 5)),
        *revenue_limits("store", ("STRIPE", "SHOP")),
        *revenue_limits("is_trial", (False, 0)),
        *revenue_limits("is_trial_conversion", (None, "no")),
        *revenue_limits("period_type", ("", "FREE")),
    ],
)
@pytest.mark.warm
def test_each_constraint_rejects_only_its_event(stack, field, good, bad):
    answer = stack.send(adopture(good, bad))
    assert (answer.status, answer.json["events"], answer.json["rejected"]) == (202, 1, 1)
    (error,) = answer.json["errors"]
    assert (list(error), error["field"]) == (["field", "message"], f"events[1].{field}")
    assert error["message"].startswith(error["field"])


def test_a_wrong_choice_lists_the_right_ones(stack):
    message = stack.send(adopture(app_event(type="TRACK"))).json["message"]
    assert message == "events[0].type must be one of 'track', 'screen', 'revenue'"


def test_a_stale_event_is_kept_before_the_others_are_stored(stack):
    stack.fail("rejectedstream")
    answer = stack.send(adopture(STALE, app_event()))
    assert (answer.status, answer.json["error"], stack.rows()) == (503, "service_overloaded", [])
    stack.heal()
    assert stack.send(adopture(STALE, app_event())).status == 202
    assert [row["event"] for row in stack.rows()] == ["tap"]
    assert [item["request"]["body"] for item in stack.rejected()] == [{"events": [STALE]}]
    stack.configure(max_event_age=81)
    assert stack.send(adopture(STALE)).json["events"] == 1


def test_only_a_full_batch_of_bad_events_is_acknowledged(stack):
    answer = stack.send(adopture(*[STALE] * 99))
    assert (answer.status, answer.json["error"]) == (400, "validation_failed")
    assert answer.json["message"].startswith("events[0].timestamp")
    answer = stack.send(adopture(*[STALE] * 100))
    assert (answer.status, answer.json["events"], answer.json["rejected"]) == (202, 0, 100)
    assert len({item["id"] for item in stack.rejected()}) == 100


def test_rejections_that_cannot_all_be_kept_are_not_acknowledged(stack):
    assert stack.send(adopture(*[STALE] * 100, shared="x" * 400_000)).status == 413


@pytest.mark.parametrize(
    ("request_", "status", "code", "counted"),
    [
        (adopture().but(body=b"{"), 400, "invalid_json", False),
        (adopture().but(body=b"[]"), 400, "invalid_json", False),
        (adopture(key=None), 401, "invalid_app_key", False),
        (adopture(key="ak_wrong"), 401, "invalid_app_key", False),
        (adopture(events=[]), 400, "validation_failed", True),
        (adopture(events=None), 400, "validation_failed", True),
        (adopture(*[app_event()] * 101), 400, "validation_failed", True),
        (adopture(sdk_version=1), 400, "validation_failed", True),
        (adopture().but({"Content-Type": "text/plain"}), 415, "unsupported_media_type", True),
        (adopture().but({"Content-Type": None}, body=b"a=1"), 415, "unsupported_media_type", False),
    ],
)
@pytest.mark.warm
def test_refusals(stack, request_, status, code, counted):
    answer = stack.send(request_)
    assert (answer.status, answer.json["error"], list(answer.json)) == (
        status,
        code,
        ["error", "message"],
    )
    assert ("X-RateLimit-Limit" in answer.headers, len(stack.rejected())) == (counted, counted)
    assert stack.rows() == []


def test_a_purchase_sent_twice_counts_once_whatever_its_idempotency_key(stack):
    purchase = sale(transaction_id="t-1", event_type="RENEWAL")
    stack.send(adopture(purchase, sale(transaction_id="")).once("first"))
    stack.send(adopture(sale(transaction_id=""), purchase).once("second"))
    assert len(stack.unique_rows()) == 3
    stack.send(adopture(sale(transaction_id="t-1", event_type="REFUND")))
    assert len(stack.unique_rows()) == 4


@pytest.mark.parametrize("kind", ["REFUND", "CANCELLATION"])
def test_a_refund_repeats_a_uuid_only_if_it_is_equal(stack, kind):
    def refund(**changes):
        return sale(**{"transaction_id": "t-1", "event_type": kind, "price": 2} | changes)

    different = [refund(), refund(price=3), refund(currency="USD"), refund(quantity=2)]
    different += [refund() | {"properties": {"line": 2}}, refund() | {"user_id": "u-2"}]
    stack.send(adopture(*different))
    reordered = dict(reversed(refund(price=2.0, store=None).items())) | {"user_id": None}
    stack.send(adopture(app_event(), reordered, *different, sdk_version="newer").once())
    assert (len(stack.rows()), len(stack.unique_rows())) == (14, 7)
