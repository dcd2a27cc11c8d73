"""Measures everything, prints the tables, and fails if a target is missed."""

import os
import platform
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from statistics import median

from benchmarks import report
from benchmarks.cold import build_artifacts, cold_starts
from benchmarks.contenders import BASELINE, CAPTURE, load, memory_mb
from benchmarks.network import Network
from benchmarks.peer import rotel_timer
from benchmarks.reading import reading_results
from benchmarks.report import Result
from benchmarks.sections import cost_tables, limits_table, multipliers_table
from benchmarks.stages import stages_table
from benchmarks.traffic import measure_traffic
from benchmarks.warm import Samples, alternate, ratio, timer
from benchmarks.workloads import span_workloads, workload

_REQUESTS_A_TURN = {1: 60, 50: 20, 500: 5}
_AT_LEAST = {1: 2, 50: 3, 500: 4}
_AT_MOST = {"honeycomb": 1.5, "adopture": 2.5, "binary": 2.5, "segment": None}
_SPANS_A_REQUEST = (50, 500)


def _warm() -> Samples:
    Network()
    with Path(os.devnull).open("w") as log, rotel_timer(500, 10) as rotel, redirect_stdout(log):
        handlers = {"inlet": load(CAPTURE, log), "baseline": load(BASELINE, log)}
        timers = {
            f"{name} {events}": timer(handler, workload("honch", events), requests)
            for events, requests in _REQUESTS_A_TURN.items()
            for name, handler in handlers.items()
        }
        timers |= {name: timer(handlers["inlet"], workload(name, 50), 20) for name in _AT_MOST}
        timers |= {
            f"spans {name} {n}": timer(handlers["inlet"], event, _REQUESTS_A_TURN[n])
            for n in _SPANS_A_REQUEST
            for name, event in span_workloads(n).items()
        }
        return alternate(timers | {"rotel": rotel})


def _results(warm: Samples, cold: Samples, peak: float) -> list[Result]:
    def compared(samples: Samples, over: str, under: str) -> tuple[str, float]:
        figures = " over ".join(f"{median(samples[name]) * 1e3:,.2f} ms" for name in (over, under))
        return figures, ratio(samples, over, under)

    traffic = measure_traffic(False, 50, per_second=100, rate_limit=1_000_000)
    billed, stored = traffic.billed_bytes, traffic.stored_bytes
    return [
        *(
            (
                f"Honch JSON, {n} a request: the baseline's CPU over Inlet's",
                *compared(warm, f"baseline {n}", f"inlet {n}"),
                least,
                None,
            )
            for n, least in _AT_LEAST.items()
        ),
        *(
            (
                f"{name.title()} over Honch JSON, 50 a request",
                *compared(warm, name, "inlet 50"),
                None,
                most,
            )
            for name, most in _AT_MOST.items()
        ),
        *(
            (
                f"Spans in {encoding} over Honeycomb events with the same fields, {n} a request",
                *compared(warm, f"spans {encoding} {n}", f"spans honeycomb {n}"),
                None,
                2.5,
            )
            for encoding in ("protobuf", "JSON")
            for n in _SPANS_A_REQUEST
        ),
        ("Inlet over rotel, 500 a request", *compared(warm, "inlet 500", "rotel"), None, None),
        ("Cold start: Inlet over the baseline", *compared(cold, "inlet", "baseline"), None, 0.8),
        (
            "Cold start: without bytecode over with",
            *compared(cold, "no bytecode", "inlet"),
            None,
            None,
        ),
        (
            "AWS calls a request, the limiter's included",
            "100 requests a second",
            sum(traffic.calls.values()),
            None,
            1.02,
        ),
        (
            "Firehose bytes billed over stored, 50 a request",
            f"{billed:,} over {stored:,}",
            billed / stored,
            None,
            1.25,
        ),
        (
            "Peak memory over configured, largest legal request",
            f"{peak:.0f} MB over {memory_mb():,} MB",
            peak / memory_mb(),
            None,
            0.5,
        ),
    ]


def _machine() -> str:
    models = [
        line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line
    ]
    model = models[0].partition(": ")[2] if models else platform.machine()
    python = platform.python_version()
    return f"{os.cpu_count()} cores of {model}, {platform.machine()}, Python {python}"


def main() -> int:
    reading = reading_results()
    with tempfile.TemporaryDirectory() as folder:
        artifacts = build_artifacts(Path(folder))
        layer_mb = sum(path.stat().st_size for path in artifacts["inlet"][1].rglob("*")) / 1e6
        cold = cold_starts(artifacts)
    warm = _warm()
    cpu = {name: median(samples) for name, samples in warm.items()}
    limits, peak = limits_table()
    multipliers, refusals = multipliers_table()
    months, parts = cost_tables(cpu)

    measured = [*_results(warm, cold, peak), *refusals]
    results = report.results_table(measured)
    results += f"\n\nMeasured on {_machine()}. The layer is {layer_mb:.0f} MB unzipped."
    sections = {
        "results": results,
        "stages": stages_table(),
        "limits": limits,
        "multipliers": multipliers,
        "reading": report.results_table(reading),
        "months": months,
        "parts": parts,
    }
    print("\n\n".join(sections.values()))

    if "--publish" in sys.argv:
        groups = {
            f"{n} a request": {
                name.title(): cpu[f"{name} {n}"] / n * 1e6 for name in ("inlet", "baseline")
            }
            for n in _AT_LEAST
        }
        groups["500 a request"]["rotel"] = cpu["rotel"] / 500 * 1e6
        report.publish(sections, report.chart(groups))
    return int(not all(map(report.met, [*measured, *reading])))


sys.exit(main())
