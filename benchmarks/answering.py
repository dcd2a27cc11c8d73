"""What the answers without SQL take on a large local folder, beside a count and ClickHouse."""

import json
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.reading import run, write_events
from benchmarks.report import Result
from inlet_cli.local.template import ROOT

SIZES = {1_000_000: 3, 10_000_000: 1}  # each size's rounds
_STEPS = ("event-1", "event-2", "event-3")
_COUNT = ("query", "SELECT count(*) FROM events")
_QUESTIONS = {
    "A trend of every event": ("trend", "--per", "hour"),
    "A trend of people": ("trend", "--per", "hour", "--measure", "people"),
    "A p95, by a person's property": (
        "trend",
        "event-1",
        "--measure",
        "p95:celsius",
        "--by",
        "person.plan",
    ),
    "A funnel": ("funnel", *_STEPS, "--window", "1h"),
    "Retention": ("retention", "event-1", "--per", "day"),
    "The fleet, by firmware": ("devices", "--by", "firmware"),
    "The slowest traces": ("trace",),
}
# It is spared the repeats, the people and the unset clocks, which Inlet must see to.
_WINDOW_FUNNEL = """SELECT level, count() FROM (
  SELECT windowFunnel(3600000)(toUInt64(timestamp), {tests}) AS level
  FROM file('{files}', JSONEachRow, 'event String, distinct_id String, timestamp Int64')
  WHERE event IN {steps} GROUP BY distinct_id) GROUP BY level"""


def _clickhouse_seconds(folder: Path) -> float:
    tests = ", ".join(f"event = '{step}'" for step in _STEPS)
    sql = _WINDOW_FUNNEL.format(tests=tests, files=folder / "events/*/*.ndjson", steps=_STEPS)
    started = time.perf_counter()
    said = subprocess.check_output([ROOT / ".tools/chdb/bin/python", "-m", "chdb", sql, "CSV"])
    assert b"3," in said, said
    return time.perf_counter() - started


def _measured(events: int, rounds: int) -> dict[str, tuple[float, float]]:
    """Each command's median seconds, and its peak memory in MB."""
    commands = {"count": _COUNT} | {n: (*c, "--project", "dev") for n, c in _QUESTIONS.items()}
    with tempfile.TemporaryDirectory() as name:
        write_events(folder := Path(name), events)
        runs = [
            {n: run(folder, *command) for n, command in commands.items()} for _ in range(rounds)
        ]
        peer = median(_clickhouse_seconds(folder) for _ in range(rounds))
    assert sum(json.loads(row)["value"] for row in runs[0]["A trend of every event"][2]) == events
    found = {n: (median(r[n][0] for r in runs), max(r[n][1] for r in runs)) for n in commands}
    return found | {"chdb": (peer, 0)}


def answering_results() -> list[Result]:
    """Run it first: a child's peak memory starts from its parent's."""
    by_size = {events: _measured(events, rounds) for events, rounds in SIZES.items()}
    small, large = by_size.values()
    results: list[Result] = []
    for events, found in by_size.items():
        for name in _QUESTIONS:
            (took, peak), count = found[name], found["count"][0]
            figures = f"{took:.1f} s and {count:.1f} s; {peak:,.0f} MB"
            results.append((f"{name}, over a count, at {events:,}", figures, took / count, None, 4))
        funnel, peer = found["A funnel"][0], found["chdb"][0]
        figures = f"{funnel:.1f} s and {peer:.1f} s"
        results.append(
            (f"The funnel over chdb's, at {events:,}", figures, funnel / peer, None, None)
        )
    steepest = max(_QUESTIONS, key=lambda name: large[name][0] / small[name][0])
    largest = max(_QUESTIONS, key=lambda name: large[name][1])
    return [
        *results,
        (
            "Time at ten times the events, worst",
            steepest,
            large[steepest][0] / small[steepest][0],
            None,
            12,
        ),
        ("Peak memory in MB, worst", largest, large[largest][1], None, 2_000),
    ]
