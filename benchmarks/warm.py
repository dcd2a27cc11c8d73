"""CPU time of a warm instance, from the gateway's event to the reply."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

from benchmarks.contenders import Handler

Timer = Callable[[], float]  # runs a turn, and gives the seconds for one request
Samples = dict[str, list[float]]


def timer(handler: Handler, event: dict[str, Any], requests: int) -> Timer:
    def turn() -> float:
        started = time.process_time()
        for _ in range(requests):
            reply = handler(event, None)
        spent = time.process_time() - started
        assert reply["statusCode"] in (200, 202, 204), reply
        assert "message" not in reply["body"].lower(), reply
        assert not (reply.get("isBase64Encoded") and reply["body"]), reply  # a partial success
        return spent / requests

    return turn


def alternate(timers: dict[str, Timer], rounds: int = 41) -> Samples:
    """Contenders take turns, so that the machine's moods fall on all of them alike."""
    samples: Samples = {name: [] for name in timers}
    for number in range(-2, rounds):  # two rounds to warm up
        for name in list(timers)[:: 1 if number % 2 else -1]:
            spent = timers[name]()
            if number >= 0:
                samples[name].append(spent)
    return samples


def ratio(samples: Samples, over: str, under: str) -> float:
    return median(a / b for a, b in zip(samples[over], samples[under], strict=True))
