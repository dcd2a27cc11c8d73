"""Segment's own Python client."""

import pytest
from segment.analytics import Client

from tests.support.requests import KEY
from tests.support.unreliable import assert_each_is_read_once, unreliable


@pytest.mark.slow
def test_10000_calls_are_read_once_despite_a_503_and_a_lost_reply(stack):
    errors = []
    with unreliable(stack) as url:
        client = Client(KEY, host=url, on_error=lambda error, _: errors.append(error))
        for n in range(10_000):
            client.track(f"user-{n % 7}", "tap", {"n": n, "ratio": float("nan")})
        client.shutdown()
    assert errors == []
    assert_each_is_read_once(stack, 10_000)
    assert stack.properties()[0] == {"n": 0, "ratio": "NaN"}
