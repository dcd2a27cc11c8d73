"""PostHog's own Python client."""

import pytest
from posthog import Posthog

from tests.support.requests import KEY
from tests.support.unreliable import assert_each_is_read_once, unreliable


@pytest.mark.slow
def test_5000_events_are_read_once_despite_a_503_and_a_lost_reply(stack):
    errors = []
    with unreliable(stack) as url:
        client = Posthog(KEY, host=url, on_error=lambda error, _: errors.append(error))
        for n in range(5_000):
            client.capture("tap", distinct_id=f"user-{n % 7}", properties={"n": n})
        client.shutdown()
    assert errors == []
    assert_each_is_read_once(stack, 5_000)
    assert {line["route"] for line in stack.log_lines()} == {"/i/v1/analytics/events"}
