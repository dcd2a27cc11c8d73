"""Measures everything, prints the tables, and fails if a target is missed."""

import os
import platform
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from statistics import median

from benchmarks import report, targets
from benchmarks.answering import answering_results
from benchmarks.bills import cost_tables
from benchmarks.cold import build_artifacts, cold_starts, quiet_requests
from benchmarks.contenders import CAPTURE, CONTENDERS, load
from benchmarks.forwarding import forwarding_results
from benchmarks.importing import import_results, measure_imports
from benchmarks.masking import false_positives, masking_results
from benchmarks.peer import rotel_timer
from benchmarks.reading import reading_results
from benchmarks.ruling import WITH_RULES, rules_results, rules_timers
from benchmarks.sections import limits_table, multipliers_table
from benchmarks.stages import stages_table
from benchmarks.warm import Samples, alternate, timer
from benchmarks.workloads import span_workloads, workload

_REQUESTS_A_TURN = {1: 60, 50: 20, 500: 5}
_SECTIONS = {"answers": answering_results, "forwarding": forwarding_results}  # ONLY= takes these


@contextmanager
def _one_core() -> Iterator[None]:
    """With the processes that start meanwhile. Waking the stub on another core would be counted."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    yield
    os.sched_setaffinity(0, cores)


def _warm() -> Samples:
    with Path(os.devnull).open("w") as log, rotel_timer(500, 10) as rotel, redirect_stdout(log):
        handlers = {name: load(*contender, log) for name, contender in CONTENDERS.items()}
        timers = {
            f"{name} {events}": timer(handler, workload("honch", events), requests)
            for events, requests in _REQUESTS_A_TURN.items()
            for name, handler in handlers.items()
        }
        timers["rotel"], inlet = rotel, handlers["Inlet"]
        timers |= {name: timer(inlet, workload(name, 50), 20) for name in targets.FORMATS_AT_MOST}
        timers["segment 500"] = timer(inlet, workload("segment", 500), _REQUESTS_A_TURN[500])
        timers |= {
            f"spans {name} {n}": timer(inlet, event, _REQUESTS_A_TURN[n])
            for n in targets.SPANS_A_REQUEST
            for name, event in span_workloads(n).items()
        }
        return alternate(timers | rules_timers(inlet, load(CAPTURE, WITH_RULES, log)))


def _machine() -> str:
    models = [
        line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line
    ]
    model = models[0].partition(": ")[2] if models else platform.machine()
    python = platform.python_version()
    return f"{os.cpu_count()} cores of {model}, {platform.machine()}, Python {python}"


def _chart(cpu: dict[str, float]) -> str:
    groups = {
        f"{n} a request": {
            name: cpu[f"{name} {n}"] / n * 1e6 for name in ("Inlet", "Careful", "Tutorial")
        }
        for n in targets.BATCHES
    }
    groups["500 a request"]["rotel"] = cpu["rotel"] / 500 * 1e6
    return report.chart(groups)


def _section(name: str) -> int:
    results = _SECTIONS[name]()
    print(table := report.results_table(results))
    if "--publish" in sys.argv:
        report.publish({name: table})
    return int(not all(map(report.met, results)))


def main() -> int:
    if only := [name for name in _SECTIONS if name in sys.argv]:
        return max(map(_section, only))
    # Forwarding is last: it makes this process large, and a child's peak starts from its parent's.
    return max(_section("answers"), _the_rest(), _section("forwarding"))


def _the_rest() -> int:
    imports, reading = measure_imports(), reading_results()
    with tempfile.TemporaryDirectory() as folder, _one_core():
        artifacts = build_artifacts(Path(folder))
        layer_mb = sum(path.stat().st_size for path in artifacts["Inlet"][1].rglob("*")) / 1e6
        cold, quiet, warm = cold_starts(artifacts), quiet_requests(artifacts), _warm()
        stages = stages_table()
        ruling = [*rules_results(warm, artifacts), *masking_results()]
    mistaken, few = false_positives()
    cpu = {name: median(samples) for name, samples in warm.items()}
    importing = import_results(imports, cpu["segment 500"] / 500)
    limits, peak = limits_table()
    multipliers, refusals = multipliers_table()
    months, parts = cost_tables(cpu, median(quiet["Inlet"]))

    measured = [*targets.warm_results(warm), *targets.starting_results(cold, quiet)]
    measured += [*targets.traffic_results(), targets.memory_result(peak), *refusals]
    results = report.results_table(measured)
    results += f"\n\nMeasured on {_machine()}. The layer is {layer_mb:.0f} MB unzipped."
    sections = {
        "results": results,
        "stages": stages,
        "limits": limits,
        "multipliers": multipliers,
        "reading": report.results_table(reading),
        "importing": report.results_table(importing),
        "rules": report.results_table([*ruling, *few]),
        "mistaken": mistaken,
        "months": months,
        "parts": parts,
    }
    print("\n\n".join(sections.values()))
    if "--publish" in sys.argv:
        report.publish(sections, _chart(cpu))
    return int(not all(map(report.met, [*measured, *reading, *importing, *ruling, *few])))


sys.exit(main())
