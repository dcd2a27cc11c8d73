"""Waiting for several calls at once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

AT_ONCE = 16
_BYTES_AHEAD = 128 * 2**20

Item = TypeVar("Item")
Result = TypeVar("Result")


def ahead(
    call: Callable[[Item], Result],
    items: Iterable[Item],
    size: Callable[[Item], int] = lambda item: 0,
) -> Iterator[Result]:
    """`map`, working ahead. It starts with one call, so a reader who stops early wastes little.

    `size` gives the bytes that an item's result will hold. Large ones are fetched fewer at a time.
    """
    remaining, width = iter(items), 1
    started: deque[tuple[Future[Result], int]] = deque()
    pool = ThreadPoolExecutor(AT_ONCE)
    try:
        while True:
            for item in islice(remaining, width - len(started)):
                started.append((pool.submit(call, item), size(item)))
                if sum(held for _, held in started) >= _BYTES_AHEAD:
                    break
            if not started:
                return
            yield started.popleft()[0].result()
            width = min(AT_ONCE, 2 * width)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
