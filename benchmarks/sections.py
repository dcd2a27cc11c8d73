"""The tables of limits and of costs."""

from typing import Any

from benchmarks import costs
from benchmarks.contenders import CAPTURE, memory_mb
from benchmarks.fresh import run_fresh
from benchmarks.limits import LIMITS
from benchmarks.multipliers import MULTIPLIERS, multiplier
from benchmarks.report import Result, table
from benchmarks.traffic import measure_traffic
from benchmarks.workloads import as_gateway_event

_DEFAULT_RATE_LIMIT = 6_000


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


def cost_tables(cpu: dict[str, float]) -> tuple[str, str]:
    """The months, and where a request's money goes. `cpu` is seconds a request."""
    idle = f"${costs.idle_month():,.2f}"
    months, parts = [["Idle", "", idle, "", idle, ""]], {}
    for per_second in (10, 1_000, 10_000):
        # One project, with a limit of twice its traffic, spread evenly over its instances.
        rate_limit = max(_DEFAULT_RATE_LIMIT, 120 * per_second)
        share = min(per_second, costs.INSTANCE_REQUESTS_A_SECOND)
        for events in (1, 50):
            row = [f"{per_second:,}", str(events)]
            for name in ("inlet", "baseline"):
                traffic = measure_traffic(name == "baseline", events, share, rate_limit)
                month = costs.busy_month(per_second, traffic, cpu[f"{name} {events}"])
                millions = per_second * costs.MONTH_SECONDS * events / 1e6
                row += [f"${month:,.0f}", f"${month / millions:.3f}"]
                if per_second == 1_000:
                    parts[f"{name.title()}, {events}"] = costs.request_costs(
                        traffic, cpu[f"{name} {events}"]
                    )
            months.append(row)
    quiet = measure_traffic(False, 1, 1 / 60, _DEFAULT_RATE_LIMIT)
    parts["Inlet, 1, one request a minute"] = costs.request_costs(quiet, cpu["inlet 1"])

    header = ["Requests a second", "Events a request", "Inlet, a month", "a million events"]
    names = list(next(iter(parts.values())))
    rows = [
        [label, *(f"{1e6 * v:.2f}" for v in [*each.values(), sum(each.values())])]
        for label, each in parts.items()
    ]
    return (
        table([*header, "Baseline, a month", "a million events"], months),
        table(["Events a request", *names, "total"], rows),
    )
