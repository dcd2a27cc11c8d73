"""Reading only what the answer needs gives the answer that reading everything would."""

import io
import json
import random
import subprocess
import time

import pytest

from inlet.model.times import format_rfc3339
from inlet_cli.features.events import reading
from inlet_cli.targets.folder import files as folder_files
from inlet_cli.targets.folder.target import LocalTarget
from tests.inspector.lines import row
from tests.support.dev import INLET
from tests.support.requests import CONTEXT, adopture, app_event, honch

NOW = int(time.time())


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch):
    monkeypatch.setattr(folder_files, "WHOLE_BYTES", 0)


def store(stack, lines, name="part", day=None):
    path = (
        stack.path / "events" / f"dt={day or format_rfc3339(NOW * 1_000)[:10]}" / f"{name}.ndjson"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(lines))
    return path


def names(cli, *arguments):
    return [each["event"] for each in cli.json("events", *arguments)]


def history(seed):
    """Ten seconds apart, but up to half a minute out of order, and some of them long."""
    chance = random.Random(seed)
    seconds = [NOW - 10 * age - chance.randrange(30) for age in reversed(range(1_500))]
    return [
        row(str(n), at, {"p": "x" * chance.choice([0] * 30 + [9_000])})
        for n, at in enumerate(seconds)
    ]


ORDERS = {
    "as written": lambda lines: lines,
    "reversed": lambda lines: lines[::-1],
    "shuffled": lambda lines: random.Random(1).sample(lines, len(lines)),
    "two runs": lambda lines: lines[1_000:] + lines[:1_000],
}


@pytest.mark.parametrize("order", ORDERS)
def test_since_and_limit_match_a_whole_read(cli, stack, order):
    lines = ORDERS[order](history(len(order)))
    store(stack, lines[::3], "copied")
    store(stack, [line for n, line in enumerate(lines) if n % 3])
    everything = cli.json("events")
    by_arrival = [e["event"] for e in sorted(everything, key=lambda e: e["received_at"])]
    for age in (1, 95, 4_000, 20_000):
        start = format_rfc3339((NOW - age) * 1_000)
        expected = [each["event"] for each in everything if each["received_at"] >= start]
        assert names(cli, "--since", start) == expected
        assert set(names(cli, "--since", start, "--limit", 2_000)) == set(expected)
    for limit in (1, 7, 400, 2_000):
        assert names(cli, "--limit", limit) == by_arrival[-limit:]


def test_the_old_part_of_a_file_is_not_read(cli, stack):
    lines = history(0)
    store(stack, [*lines[:700], b"not a row\n", *lines[700:]])
    store(stack, [b"not a row\n"], day="2026-01-01")
    assert "Skipped 2" in cli("events").err
    for arguments in (["--since", "5m"], ["--limit", 20]):
        assert "Skipped" not in cli("events", *arguments).err
    assert len(list(LocalTarget(stack.path).lines("events", (NOW - 60) * 1_000)())) < 40


def test_probing_reads_a_small_part_of_a_file():
    class Counted(io.BytesIO):
        given = 0

        def readline(self):
            self.given += len(line := super().readline())
            return line

    file = Counted(b"".join(row("e", second) for second in range(30_000)))
    assert file.getvalue()[folder_files.offset_of(file, 29_990_000) :].count(b"\n") < 150
    assert file.given < len(file.getvalue()) / 10


def test_the_newest_are_counted_after_repeats_and_filters(cli, stack, monkeypatch):
    monkeypatch.setattr(reading, "_SPARE_ROWS", 2)
    lines = [
        row("odd" if n % 2 else "even", NOW - 50 + n, {"n": n}, uuid=str(n)) for n in range(40)
    ]
    store(stack, [*lines, row("odd", NOW, {"n": "again"}, uuid="37")])
    found = cli.json("events", "--limit", 3, "--event", "odd")
    assert [each["properties"]["n"] for each in found] == [35, 37, 39]


@pytest.mark.parametrize("limit", [[], ["--limit", 5]])
def test_a_filter_goes_by_a_repeats_first_copy(cli, stack, limit):
    store(stack, [row("first", NOW - 1, uuid="1"), row("edited", NOW, uuid="1")])
    assert [names(cli, "--event", each, *limit) for each in ("first", "edited")] == [["first"], []]


@pytest.mark.parametrize("limit", [[], ["--limit", 5]])
def test_another_projects_uuid_hides_no_event(cli, stack, limit):
    store(stack, [row("theirs", NOW - 1, uuid="1"), row("ours", NOW, uuid="1", project_id="test")])
    assert names(cli, "--project", "test", *limit) == ["ours"]


def test_event_and_device_match_whole_values(cli, stack):
    for device, name in [("d1", "boot"), ("d10", "boot"), ("d1", "booted"), ('"é\n', "odd")]:
        event = {"event": name, "properties": {"peer": {"$device_id": "d1"}}}
        stack.send(honch(event, context=CONTEXT | {"$device_id": device}))
    stack.send(adopture(app_event(user_id="phone")))
    assert names(cli, "--device", "d1") == ["boot", "booted"]
    assert names(cli, "--device", "d1", "--event", "boot") == ["boot"]
    assert names(cli, "--device", '"é\n') == ["odd"]
    assert names(cli, "--device", "phone") == ["tap"]
    assert names(cli, "--device", CONTEXT["distinct_id"]) == names(cli, "--event", "") == []


def test_following_starts_with_the_newest_few(stack):
    stack.clock.time = time.time()
    stack.send(honch(*({"event": name} for name in "abc")))
    command = [*INLET, "events", "--data-dir", stack.path, "-f", "--limit", "2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as follower:
        try:
            seen = [json.loads(follower.stdout.readline())["event"] for _ in range(2)]
            stack.send(honch({"event": "d"}))
            seen.append(json.loads(follower.stdout.readline())["event"])
        finally:
            follower.kill()
    assert seen == ["b", "c", "d"]


@pytest.mark.parametrize(
    "spoilt", [b"", b"\n", b"not a row\n", row("e", timestamp="noon")], ids=range(4)
)
def test_whole_rows_and_single_columns_drop_the_same_repeats(cli, stack, spoilt):
    chance = random.Random(2)
    arrivals = [(str(chance.randrange(2_500)), NOW - chance.randrange(600)) for _ in range(5_000)]
    lines = [row(str(at), at, uuid=name) for name, at in arrivals]
    store(stack, [*lines[:3_000], spoilt, *lines[3_000:4_000]])
    store(stack, lines[4_000:] + lines[:9], "zz")
    for start in (0, NOW - 300):
        first = {name: str(at) for name, at in sorted(arrivals, reverse=True) if at >= start}
        for columns in ("*", "uuid, event, timestamp"):
            found = cli.json(
                "query", f"SELECT {columns} FROM events", "--since", format_rfc3339(start * 1_000)
            )
            assert sorted((each["uuid"], each["event"]) for each in found) == sorted(first.items())


def test_after_a_burst_few_rows_are_ranked(cli, stack, monkeypatch):
    def top(self, number):
        ranked.append(len(self._found))
        return real(self, number)

    ranked, real = [], reading.NewestEvents._top
    monkeypatch.setattr(reading.NewestEvents, "_top", top)
    monkeypatch.setattr(reading, "_SPARE_ROWS", 100)
    lines = [row(str(n), NOW - 20 + n // 500) for n in range(10_000)]
    store(stack, lines)
    assert names(cli, "--limit", 20) == [str(n) for n in range(9_980, 10_000)]
    assert sum(ranked) < len(lines) / 2


@pytest.mark.parametrize("seed", range(5))
def test_the_newest_of_a_burst_with_repeats_match_a_whole_read(cli, stack, monkeypatch, seed):
    monkeypatch.setattr(reading, "_SPARE_ROWS", 60)
    chance = random.Random(seed)
    uuids = [n if chance.random() < 0.7 else chance.randrange(n + 1) for n in range(3_000)]
    store(stack, [row(str(u), NOW - 30 + n // 100, uuid=str(u)) for n, u in enumerate(uuids)])
    assert names(cli, "--limit", 20) == names(cli)[-20:]
