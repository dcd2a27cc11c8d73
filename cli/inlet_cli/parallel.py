"""Waiting for several calls at once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

AT_ONCE = 16

Item = TypeVar("Item")
Result = TypeVar("Result")


def ahead(call: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map`, working ahead. It starts with one call, so a reader who stops early wastes little."""
    remaining, width = iter(items), 1
    started: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(AT_ONCE)
    try:
        while True:
            started += (pool.submit(call, item) for item in islice(remaining, width - len(started)))
            if not started:
                return
            yield started.popleft().result()
            width = min(AT_ONCE, 2 * width)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
