"""The tables of costs."""

from benchmarks import costs
from benchmarks.contenders import CONTENDERS
from benchmarks.report import table
from benchmarks.traffic import Traffic, measure_traffic

_DEFAULT_RATE_LIMIT = 6_000


def _traffic(contender: str, events: int, per_second: int) -> Traffic:
    """One project, with a limit of twice its traffic, spread evenly over its instances."""
    if contender == "Tutorial":  # it keeps nothing between requests, so any pace gives the same
        return measure_traffic(contender, events, 5, _DEFAULT_RATE_LIMIT)
    share = min(per_second, costs.INSTANCE_REQUESTS_A_SECOND)
    return measure_traffic(contender, events, share, max(_DEFAULT_RATE_LIMIT, 120 * per_second))


def cost_tables(cpu: dict[str, float], quiet_cpu: float) -> tuple[str, str]:
    """The months, and where a request's money goes. CPU times are seconds a request."""
    months = [["Idle", "", *(f"${costs.idle_month(name):,.2f}" for name in CONTENDERS)]]
    parts = {}
    for per_second, events in ((10, 1), (10, 50), (1_000, 1), (1_000, 50), (1_000, 500)):
        row = [f"{per_second:,}", str(events)]
        millions = per_second * costs.MONTH_SECONDS * events / 1e6
        for name in CONTENDERS:
            each = costs.request_costs(_traffic(name, events, per_second), cpu[f"{name} {events}"])
            month = costs.busy_month(name, per_second, sum(each.values()))
            row.append(f"${month:,.0f} (${month / millions:.3f})")
            if per_second == 1_000 and (name, events) != ("Compressing", 1):
                parts[f"{name}, {events}"] = each
        months.append(row)
    quiet = measure_traffic("Inlet", 1, 1 / 61, _DEFAULT_RATE_LIMIT)
    parts["Inlet, 1, after a quiet minute"] = costs.request_costs(quiet, quiet_cpu)

    names = list(next(iter(parts.values())))
    rows = [
        [label, *(f"{1e6 * v:.2f}" for v in [*each.values(), sum(each.values())])]
        for label, each in parts.items()
    ]
    return (
        table(["Requests a second", "Events a request", *CONTENDERS], months),
        table(["Events a request", *names, "total"], rows),
    )
