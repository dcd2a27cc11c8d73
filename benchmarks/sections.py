"""The tables of limits."""

from typing import Any

from benchmarks.contenders import CAPTURE, memory_mb
from benchmarks.fresh import run_fresh
from benchmarks.limits import LIMITS
from benchmarks.multipliers import MULTIPLIERS, multiplier
from benchmarks.report import Result, table
from benchmarks.workloads import as_gateway_event


def _cost(request: Any, status: int) -> tuple[float, float]:
    """The least CPU time of three runs, and the peak memory."""
    event = as_gateway_event(request)
    runs = [run_fresh(CAPTURE, event, cap_mb=memory_mb()) for _ in range(3)]
    assert {run["status"] for run in runs} == {status}, runs[0]["body"]
    return min(run["request_seconds"] for run in runs), max(run["peak_mb"] for run in runs)


def limits_table() -> tuple[str, float]:
    """The table, and the highest peak of any legal request."""
    rows, peaks = [], []
    for limit in LIMITS:
        tenth = _cost(limit.request(round(limit.most / 10)), limit.at)
        whole = _cost(limit.request(limit.most), limit.at)
        past = _cost(limit.request(limit.most + 1), limit.past)
        cells = [
            f"{seconds * 1e3:,.0f} ms, {peak:.0f} MB" for seconds, peak in (tenth, whole, past)
        ]
        rows.append([limit.name, f"{limit.most:,}", *cells])
        peaks.append(whole[1])
    return table(["Limit", "Value", "A tenth of it", "At it", "One past: refused"], rows), max(
        peaks
    )


def multipliers_table() -> tuple[str, list[Result]]:
    """The table, and the worst of it against the targets."""
    cost = {name: _cost(multiplier(name), 413) for name in MULTIPLIERS}
    rows = [[name, f"{s * 1e3:,.0f} ms, {peak:.0f} MB"] for name, (s, peak) in cost.items()]
    seconds, peak = map(max, zip(*cost.values(), strict=True))
    figures = f"{peak:.0f} MB over {memory_mb():,} MB"
    return table(["Body", "Refused in"], rows), [
        ("Seconds to refuse a body built to multiply", "the slowest", seconds, None, 1),
        ("Its peak memory over configured", figures, peak / memory_mb(), None, 0.5),
    ]
