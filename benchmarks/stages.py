"""Where a warm request's CPU time goes."""

import os
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.contenders import CAPTURE, load
from benchmarks.report import table
from benchmarks.warm import timer
from benchmarks.workloads import workload
from inlet.pipeline import writer
from inlet.pipeline.telemetry import Telemetry
from inlet.protocols import exchange
from inlet.stores.firehose import Stream

_STAGES = {
    "Parsing": (exchange, "read_json"),
    "Checking events and writing rows": (writer, "build_rows"),
    "The Firehose call": (Stream, "write"),
    "The log line": (Telemetry, "log"),
}
_REQUESTS = 500


def stages_table() -> str:
    spent: dict[str, float] = defaultdict(float)

    def timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any, **options: Any) -> Any:
            started = time.process_time()
            result = function(*arguments, **options)
            spent[stage] += time.process_time() - started
            return result

        return wrapper

    rows = []
    with ExitStack() as stack:
        handler = load(CAPTURE, {}, stack.enter_context(Path(os.devnull).open("w")))
        for stage, (owner, name) in _STAGES.items():
            stack.enter_context(patch.object(owner, name, timed(stage, getattr(owner, name))))
        for events in (1, 50, 500):
            turn = timer(handler, workload("honch", events), _REQUESTS)
            turn()
            spent.clear()
            whole = turn() * _REQUESTS
            shares = [spent[stage] / whole for stage in _STAGES]
            rows.append([events, *(f"{share:.0%}" for share in [*shares, 1 - sum(shares)])])
    return table(["Events a request", *_STAGES, "The rest"], rows)
