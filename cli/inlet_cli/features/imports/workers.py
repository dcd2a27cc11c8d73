"""Running a job over many items on every core, in order, and only a few items ahead."""

import gc
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from multiprocessing import get_context, parent_process
from typing import Any, TypeVar

from inlet_cli.errors import Failure

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEW = 8  # so many items take less time than starting the workers does
_MOST_WORKERS = 32
_job: Callable[[Any], Any]


def on_every_core(
    make_job: Callable[[], Callable[[Item], Result]], items: Iterable[Item]
) -> Iterator[Result]:
    """`map`. Each process calls `make_job` once, so that must be able to be pickled."""
    remaining = iter(items)
    yield from map(make_job(), islice(remaining, _FEW))
    workers = min(_cores(), _MOST_WORKERS)
    started: deque[Future[Result]] = deque()
    # Not forked: this process has threads, and macOS forbids it.
    pool = ProcessPoolExecutor(workers, get_context("spawn"), _begin, (make_job,))
    try:
        for item in remaining:
            started.append(pool.submit(_run, item))
            if len(started) > 2 * workers:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    except BrokenProcessPool:
        raise Failure("A worker was killed, perhaps for want of memory. Run this again.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _begin(make_job: Callable[[], Callable[[Any], Any]]) -> None:
    global _job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command itself answers Ctrl-C
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _job = make_job()
    gc.freeze()
    gc.set_threshold(100_000)  # parsed records have no cycles to find


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _run(item: Any) -> Any:
    return _job(item)
