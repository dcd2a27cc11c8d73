import json
import random

import pytest
from werkzeug import Response

from tests.support import encoder
from tests.support.clock import START
from tests.support.requests import adopture, chunk, honch, honeycomb
from tests.support.transport import aws_error, time_out


def test_a_limit_of_five_admits_exactly_five(stack):
    stack.configure(rate_limit=5)
    stack.clock.sleep(20)
    answers = [stack.send(honch()) for _ in range(8)]
    assert [answer.status for answer in answers] == [200] * 5 + [429] * 3
    assert [answer.headers["X-RateLimit-Remaining"] for answer in answers] == list("43210000")
    assert answers[-1].headers == {
        "Content-Type": "application/json",
        "Retry-After": "40",
        "X-RateLimit-Limit": "5",
        "X-RateLimit-Remaining": "0",
        "X-RateLimit-Reset": str(int(START) + 60),
    }
    assert (len(stack.rows()), stack.rejected()) == (5, [])
    assert len(stack.calls_to("lambda")) == 5  # the refusal is remembered
    stack.clock.sleep(40)
    assert stack.send(honch()).status == 200


def test_leases_grow_and_remaining_stays_exact(stack):
    remaining = [int(stack.send(honch()).headers["X-RateLimit-Remaining"]) for _ in range(64)]
    assert remaining == list(range(999_999, 999_935, -1))
    assert [call.json["tokens"] for call in stack.calls_to("lambda")] == [1, 1, 2, 4, 8, 16, 32]


@pytest.mark.slow
def test_instances_and_limiters_share_one_limit(stack):
    stack.configure(rate_limit=200)
    instances = [stack.new_capture() for _ in range(4)]
    limiters, pick = [stack.new_limiter() for _ in range(3)], random.Random(1).choice
    statuses = []
    for _ in range(260):
        stack.limiter = pick(limiters)
        statuses.append(stack.send(honch(), pick(instances)).status)
    assert statuses.count(200) == 200


def test_a_raised_limit_applies_within_the_window(stack):
    stack.configure(rate_limit=1)
    assert [stack.send(honch()).status for _ in range(2)] == [200, 429]
    stack.configure(rate_limit=2)
    assert [stack.send(honch()).status for _ in range(2)] == [200, 429]


@pytest.mark.parametrize("fault", ["error", "slow", "crash", "table"])
def test_a_failing_limiter_admits_counts_it_and_is_left_alone(stack, fault):
    stack.configure(rate_limit=1)
    how = {
        "slow": lambda call: time_out(call, stack.clock),
        "crash": lambda call: Response(
            '{"errorType": "X"}', 200, {"X-Amz-Function-Error": "Unhandled"}
        ),
    }.get(fault, aws_error)
    stack.fail("counterstable" if fault == "table" else "lambda", how)
    assert [stack.send(honch()).status for _ in range(3)] == [200] * 3
    assert len(stack.calls_to("lambda")) == 1
    assert [line["LimiterFailedOpen"] for line in stack.log_lines()] == [[1]] * 3
    stack.heal()
    stack.clock.sleep(5)
    assert [stack.send(honch()).status for _ in range(2)] == [200, 429]


@pytest.mark.parametrize(
    ("settings", "cause", "honeycomb_status", "honeycomb_text", "adopture_code"),
    [
        (
            {"rate_limit": 1},
            "rate limit",
            429,
            "request dropped due to rate limiting",
            "rate_limit_exceeded",
        ),
        (
            {"monthly_events": 1},
            "quota",
            403,
            "event dropped due to administrative throttling",
            "monthly_limit_exceeded",
        ),
        (
            {"blocked": True},
            "blocked",
            429,
            "event dropped due to administrative blacklist",
            "rate_limit_exceeded",
        ),
    ],
)
def test_each_protocol_words_a_refusal(
    stack, settings, cause, honeycomb_status, honeycomb_text, adopture_code
):
    stack.send(honch())
    stack.configure(**settings)
    answers = [stack.send(r) for r in (honch(), chunk(encoder.single()), honeycomb(), adopture())]
    assert [answer.status for answer in answers] == [429, 429, honeycomb_status, 429]
    assert all({"Retry-After", "X-RateLimit-Limit"} <= set(answer.headers) for answer in answers)
    assert answers[0].codes == ["rate_limited"]
    assert cause in answers[0].text
    assert answers[1].text == ""
    assert answers[2].json == {"error": honeycomb_text}
    assert answers[3].json["error"] == adopture_code
    assert cause in answers[3].json["message"]
    assert len(stack.rows()) == 1


def test_blocking_holds_with_the_limiter_down(stack):
    stack.configure(blocked=True)
    stack.fail("lambda")
    assert stack.send(honch()).status == 429


def test_a_quota_counts_accepted_events_across_instances_until_the_month_ends(stack):
    stack.configure(monthly_events=10)
    request = honch(*[{"event": "a"}] * 3, {"event": ""})
    assert [stack.send(request).status for _ in range(6)] == [200] * 4 + [429] * 2
    stack.clock.sleep(60)
    assert stack.send(request).status == 429
    assert stack.send(request, stack.new_capture()).status == 429
    stack.clock.sleep(12 * 86_400)
    assert stack.send(request).status == 200


def test_usage_is_never_counted_twice_when_the_limiters_reply_is_lost(stack):
    stack.send(honch(*[{"event": "a"}] * 7))

    def lose_reply(call, proceed):
        response = proceed()
        return time_out(call, stack.clock) if call.service == "lambda" else response

    stack.intercept = lose_reply
    for _ in range(3):
        stack.send(honch())
        stack.clock.sleep(61)
    stack.heal()
    for _ in range(2):
        stack.send(honch())
    (usage,) = [
        item for item in stack.database.items("CountersTable") if "events#" in json.dumps(item)
    ]
    assert usage["used"] == {"N": "11"}  # all but the last request, which is not yet reported
