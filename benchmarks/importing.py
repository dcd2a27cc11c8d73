"""What `inlet import` takes to bring in a year of Segment's archive."""

import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

from benchmarks.devices import events
from benchmarks.report import Result
from benchmarks.workloads import SEGMENTS_LIBRARY
from inlet.model.times import format_rfc3339
from inlet_cli.features.imports.chunks import MAX_LINE_BYTES

SMALL, LARGE = 1_000_000, 10_000_000
_START_MS, _YEAR_MS = 1_735_689_600_000, 365 * 86_400_000
_INLET = [sys.executable, "-m", "inlet_cli"]
_COPY = """import duckdb, sys
duckdb.read_json(sys.argv[1]).write_parquet(sys.argv[2], compression="zstd")"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float  # of all its processes
    peak_mb: float  # of the largest


def archive(count: int) -> Iterator[bytes]:
    """The calls that capture is timed on, with what Segment adds, in the order of their arrival."""
    shapes = [
        json.dumps(
            {"type": "track", "event": each["event"], "properties": each["properties"]}
            | {"anonymousId": None, "integrations": {}, "context": SEGMENTS_LIBRARY}
            | {"userId": "user-%d", "messageId": "%036x", "timestamp": "%s", "sentAt": "%s"}
            | {"receivedAt": "%s"},
            separators=(",", ":"),
        )
        for each in events(5_000)
    ]
    chance = Random(1)
    for first in range(0, count, len(shapes)):
        lines = []
        for number, shape in enumerate(shapes, first):
            at = format_rfc3339(_START_MS + _YEAR_MS * number // count)
            lines.append(shape % (chance.randrange(50_000), chance.getrandbits(128), at, at, at))
        yield "\n".join([*lines, ""]).encode()


def _cost(command: list[str], status: int = 0) -> tuple[Cost, bytes]:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout
        said = process.stdout.read()
        _, ended, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(ended)
    assert process.returncode == status, said[-1_000:]
    seconds, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return Cost(seconds, cpu, usage.ru_maxrss * 1_024 / 1e6), said


def _import(path: Path, expected: str, status: int = 0) -> Cost:
    (folder := path.with_name("data")).mkdir()
    where = ["--data-dir", str(folder)]
    subprocess.run([*_INLET, "projects", "create", "shop", *where], capture_output=True, check=True)
    cost, said = _cost([*_INLET, "import", str(path), "--project", "shop", *where], status)
    assert expected.encode() in said, said[-1_000:]
    shutil.rmtree(folder)
    return cost


def _gzipped(path: Path, pieces: Iterator[bytes], level: int = 1) -> Path:
    with gzip.open(path, "wb", level) as file:
        file.writelines(pieces)
    return path


def measure_imports() -> dict[str, Cost]:
    """Run it first: a child's peak memory starts from its parent's."""
    with tempfile.TemporaryDirectory() as name:
        path, costs = _gzipped(Path(name, "archive.json.gz"), archive(SMALL)), {}
        copy = [sys.executable, "-c", _COPY, str(path), str(Path(name, "copy.parquet"))]
        rounds = [(_import(path, f"Imported {SMALL:,}"), _cost(copy)[0]) for _ in range(3)]
        for side, each in enumerate(("small", "DuckDB")):
            costs[each] = Cost(*map(median, zip(*(pair[side] for pair in rounds), strict=True)))
        costs["large"] = _import(_gzipped(path, archive(LARGE)), f"Imported {LARGE:,}")

        megabyte = b" " * 1_000_000
        bomb = _gzipped(path, iter([megabyte] * 1_000), level=9)
        costs["bomb"] = _import(bomb, "inflates to over", status=1)
        with path.open("wb") as file:
            file.writelines([b"x" * 1_000_000] * (2 * MAX_LINE_BYTES // 1_000_000))
        costs["line"] = _import(path, f"a line of over {MAX_LINE_BYTES:,}", status=1)
    return costs


def import_results(costs: dict[str, Cost], capture_seconds_an_event: float) -> list[Result]:
    small, large, copy = costs["small"], costs["large"], costs["DuckDB"]
    cpu = small.cpu_seconds / SMALL, capture_seconds_an_event
    speeds = " over ".join(f"{SMALL / each.seconds:,.0f} a second" for each in (copy, small))
    peaks = f"{small.peak_mb:,.0f} MB at one million"
    return [
        (
            "An import's CPU for each event, over capture's at 500 a request",
            " over ".join(f"{each * 1e6:,.1f} µs" for each in cpu),
            cpu[0] / cpu[1],
            None,
            2,
        ),
        (
            "DuckDB's speed to Parquet over the import's",
            speeds,
            small.seconds / copy.seconds,
            None,
            None,
        ),
        (
            "Ten million events' time over one million's",
            f"{large.seconds:,.0f} s over {small.seconds:,.1f} s",
            large.seconds / small.seconds,
            None,
            11,
        ),
        ("Peak MB of any process, at ten million", peaks, large.peak_mb, None, 500),
        *(
            (f"Seconds to refuse {what}", f"{costs[n].peak_mb:,.0f} MB", costs[n].seconds, None, 3)
            for n, what in (("bomb", "1 MB of gzip that holds 1 GB"), ("line", "a line of 200 MB"))
        ),
    ]
