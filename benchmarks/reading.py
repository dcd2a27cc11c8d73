"""What the command line takes to read a large local folder."""

import os
import random
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path
from statistics import median

from benchmarks.report import Result
from inlet.model.clock import Clock
from inlet.model.jsontext import encode, encode_line
from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet_cli.sending.samples import CONTEXT

EVENTS, PEOPLE = 1_000_000, 50_000
_ROUNDS = 9
_EVERY_MS, _ONE_REPEAT_IN = 10, 100
_BURST_MS, _BATCH = 20_000, 100
_EXPORTS = {"400,000 spans of 3 KB": (400_000, 2_700), "30,000 logs of 50 KB": (30_000, 50_000)}


def write_events(folder: Path, events: int = EVENTS) -> None:
    """In one file, of today's, which ends now. So no file can be passed over by its day.

    Each person has a device, which is anonymous until they sign in on it.
    """
    chance, now = random.Random(1), Clock().now_ms()
    path = folder / "events" / f"dt={format_rfc3339(now)[:10]}" / "part.ndjson"
    path.parent.mkdir(parents=True)
    promoted = {name: value for name, value in CONTEXT.items() if name.startswith("$")}
    with path.open("wb") as file:
        for number in range(events):
            signed_in, turn = divmod(number, events // PEOPLE)
            person = chance.randrange(PEOPLE) if turn else signed_in
            at, device = now - _EVERY_MS * (events - number), f"device-{person}"
            properties = promoted | {"$device_id": device, "n": number, "celsius": chance.random()}
            if not turn:
                properties |= {"$anon_distinct_id": device, "$set": {"plan": "pro"}}
            row = Row(
                v=1,
                uuid=str(uuid.UUID(int=chance.getrandbits(128))),
                project_id="dev",
                source="honch.json",
                event=f"event-{chance.randrange(20)}" if turn else "$identify",
                distinct_id=f"user-{person}" if person <= signed_in else device,
                timestamp=at,
                timestamp_nanos=0,
                received_at=format_rfc3339(at),
                dataset=None,
                sample_rate=1,
                properties=encode(properties).decode(),
                context="{}",
                flags=(),
                ip="192.0.2.1",
                geo_country=None,
                geo_city=None,
            )
            file.write(encode_line(row) * (1 if number % _ONE_REPEAT_IN else 2))


def write_burst(folder: Path, events: int, text_bytes: int, repeats: bool) -> None:
    """All in the last 20 seconds. With `repeats`, every tenth batch is sent twice."""
    chance, start = random.Random(1), Clock().now_ms() - _BURST_MS
    path = folder / "events" / f"dt={format_rfc3339(start)[:10]}" / "part.ndjson"
    path.parent.mkdir(parents=True)

    def line(at: int) -> bytes:
        row = Row(
            v=1,
            uuid=str(uuid.UUID(int=chance.getrandbits(128))),
            project_id="dev",
            source="otlp.logs",
            event="log",
            distinct_id=None,
            timestamp=at,
            timestamp_nanos=0,
            received_at=format_rfc3339(at),
            dataset="shop",
            sample_rate=1,
            properties=encode({"body": chance.randbytes(text_bytes // 2).hex()}).decode(),
            context="{}",
            flags=(),
            ip="192.0.2.1",
            geo_country=None,
            geo_city=None,
        )
        return encode_line(row)

    with path.open("wb") as file:
        for number in range(events // _BATCH):
            batch = [line(start + _BURST_MS * number * _BATCH // events) for _ in range(_BATCH)]
            file.writelines(batch * (2 if repeats and number % 10 == 0 else 1))


def run(folder: Path, *arguments: str) -> tuple[float, float, list[bytes]]:
    """Seconds from start to exit, peak memory in MB, and the lines printed."""
    command = [sys.executable, "-m", "inlet_cli", *arguments, "--data-dir", str(folder)]
    command += [] if arguments[0] == "export" else ["--json"]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        lines = process.stdout.read().splitlines()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
    assert status == 0, command
    return time.perf_counter() - started, usage.ru_maxrss * 1_024 / 1e6, lines


def reading_results() -> list[Result]:
    """Run it first: a child's peak memory starts from its parent's."""
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        full, empty = Path(one), Path(other)
        write_events(full)

        def over_empty(*arguments: str) -> tuple[str, float]:
            rounds = [[run(each, *arguments) for each in (full, empty)] for _ in range(_ROUNDS)]
            assert all(large[2] for large, _ in rounds), "the command printed nothing"
            seconds = (median(pair[side][0] for pair in rounds) for side in (0, 1))
            figures = " over ".join(f"{each * 1e3:,.0f} ms" for each in seconds)
            return figures, median(large[0] / small[0] for large, small in rounds)

        since = over_empty("events", "--since", "1m")
        limit = over_empty("events", "--limit", "10")
        queries = [run(full, "query", "SELECT * FROM events LIMIT 10") for _ in range(3)]
        people = _people_results(full)
    assert {len(lines) for _, _, lines in queries} == {10}
    took, peak = median(each[0] for each in queries), max(each[1] for each in queries)
    return [
        ("`inlet events --since 1m`, over an empty folder", *since, None, 1.5),
        ("`inlet events --limit 10`, over an empty folder", *limit, None, None),
        ("`SELECT * FROM events LIMIT 10`: peak MB", f"{took * 1e3:,.0f} ms", peak, None, 400),
        *people,
        *export_results(),
        _after_a_burst(),
    ]


def _after_a_burst() -> Result:
    with tempfile.TemporaryDirectory() as name:
        write_burst(folder := Path(name), 500_000, 200, repeats=False)
        rounds = [run(folder, "events", "--limit", "20") for _ in range(3)]
    assert {len(lines) for _, _, lines in rounds} == {20}
    seconds = median(each[0] for each in rounds)
    return "`inlet events --limit 20`, after 500,000 in 20 s: seconds", "", seconds, None, None


def export_results() -> list[Result]:
    def peak(events: int, text_bytes: int, repeats: bool) -> float:
        with tempfile.TemporaryDirectory() as name:
            write_burst(folder := Path(name), events, text_bytes, repeats)
            megabytes = run(folder, "export", str(folder / "out"))[1]
            assert any((folder / "out").iterdir())
        return megabytes

    results: list[Result] = []
    for name, sizes in _EXPORTS.items():
        plain, repeated = (peak(*sizes, repeats) for repeats in (False, True))
        figures = f"{plain:,.0f} MB, and {repeated:,.0f} MB with repeats"
        results.append((f"Exporting {name}: peak MB", figures, max(plain, repeated), None, 1_000))
    return results


def _people_results(folder: Path) -> list[Result]:
    counts = ("count(DISTINCT person_id) AS n FROM person_events", "count(*) AS n FROM events")
    rounds = [[run(folder, "query", f"SELECT {each}") for each in counts] for _ in range(5)]
    for side, expected in enumerate((PEOPLE, EVENTS)):
        assert all(pair[side][2] == [encode({"n": expected})] for pair in rounds), counts[side]
    figures = " over ".join(
        f"{median(p[side][0] for p in rounds) * 1e3:,.0f} ms" for side in (0, 1)
    )
    ratio = median(people[0] / events[0] for people, events in rounds)
    return [
        ("Counting people in `person_events`, over counting `events`", figures, ratio, None, 3),
        ("Counting people: peak MB", "", max(people[1] for people, _ in rounds), None, 1_000),
    ]
