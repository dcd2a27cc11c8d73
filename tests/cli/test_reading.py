import csv
import io
import json
import subprocess
import time

import duckdb
import pytest

from inlet_cli.targets.aws.sql import over_unique_events
from inlet_cli.targets.folder.sql import COLUMNS
from tests.support.clock import START_MS
from tests.support.dev import INLET
from tests.support.encoder import single
from tests.support.requests import chunk, honch


def test_readers_drop_repeats_and_filter_by_arrival(cli, stack):
    other = stack.add_project("other")
    stack.clock.time = time.time() - 3 * 86_400
    stack.send(honch({"event": "old"}))
    stack.clock.time = time.time()
    for request in (chunk(single()), chunk(single()), honch({"event": "theirs"}, key=other)):
        stack.send(request)
    assert [e["event"] for e in cli.json("events")] == ["old", "boot", "theirs"]
    assert [e["event"] for e in cli.json("events", "--since", "1h", "--project", "test")] == [
        "boot"
    ]
    count = "SELECT count(*) AS n, count(DISTINCT dt) AS n FROM events"
    assert cli.json("query", count) == [{"n": 3, "n_": 2}]
    assert cli.json("query", count, "--since", "2d") == [{"n": 2, "n_": 1}]
    assert cli.json("query", count, "--since", "9000-01-01") == [{"n": 0, "n_": 0}]


def test_long_results_come_out_whole(cli, stack):
    for _ in range(5):
        stack.send(honch(*[{"event": "row"}] * 500))
    assert cli("query", "SELECT event FROM events").out.count("row") == 2_500


def test_event_text_stays_text(cli, stack):
    names = ["\x1b]0;title\x07\x9b2J\u202e\n[bold]x[/]", "=1+1", " @cmd", "-2+3", 'plain, "quoted"']
    stack.send(honch(*({"event": name, "timestamp": n} for n, name in enumerate(names))))
    stack.send(honch(context={names[0]: 1}))
    sql = 'SELECT event AS "+name", -1 AS n FROM events ORDER BY timestamp'
    for command in (["events"], ["query", sql], ["rejected", "list"], ["rejected", "export"]):
        for flags in ([], ["--json"]):
            shown = cli(*command, *flags).out
            assert "[bold]x[/]" in shown
            assert not set(shown) & set("\x1b\x07\x9b\u202e")
    assert [event["event"] for event in cli.json("events")] == names
    assert list(csv.reader(io.StringIO(cli("query", sql, "--csv").out))) == [
        ["'+name", "n"],
        *([name, "-1"] for name in (names[0], "'=1+1", "' @cmd", "'-2+3", names[4])),
    ]


def test_a_folders_name_is_not_sql_or_a_pattern(cli, stack, tmp_path):
    stack.send(honch())
    folder = stack.path.rename(tmp_path / "it's [a]* dt=1")
    assert cli.json("query", "SELECT event FROM events", "--data-dir", folder) == [
        {"event": "boot"}
    ]


def test_follow_prints_events_as_they_arrive(dev):
    key = dev.new_project("followed")
    command = [
        *INLET,
        "events",
        "--follow",
        "--json",
        "--project",
        "followed",
        "--data-dir",
        dev.path,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            for name in ("first", "second"):
                dev.send(honch({"event": name}, key=key))
                assert json.loads(process.stdout.readline())["event"] == name
        finally:
            process.kill()


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT event FROM events ORDER BY event DESC;",
        "-- a\n/* b */ With t AS (SELECT * FROM events) SELECT event FROM t ORDER BY 1 DESC",
        "WITH RECURSIVE t (e) AS (SELECT event FROM events) SELECT e FROM t ORDER BY 1 DESC",
        "SELECT event FROM events ORDER BY 1 DESC -- last words",
        "SELECT event FROM events WHERE event != ';--' ORDER BY 1 DESC; -- it's done;\n",
    ],
)
def test_athenas_sql_drops_repeats_and_reads_only_the_days_asked_for(sql):
    """An event just after midnight can sit in the day before, with its file's oldest record."""
    connection = duckdb.connect()
    columns = ", ".join(f'"{name}" {kind}' for name, kind in COLUMNS.items())
    connection.execute(f"CREATE SCHEMA db; CREATE TABLE db.events ({columns}, dt VARCHAR)")
    connection.executemany(
        "INSERT INTO db.events (uuid, event, received_at, dt) VALUES (?, ?, ?, ?)",
        [
            ("1", "a", "2026-12-20T00:00:30.000Z", "2026-12-19"),
            ("1", "a", "2026-12-20T00:09:00.000Z", "2026-12-20"),
            ("2", "b", "2026-12-20T00:00:30.000Z", "2026-12-19"),
            ("3", "too early", "2026-12-19T23:59:59.000Z", "2026-12-19"),
            ("4", "never scanned", "2026-12-20T05:00:00.000Z", "2026-12-18"),
        ],
    )
    midnight = START_MS - 12 * 3_600_000
    assert connection.execute(over_unique_events(sql, "db", midnight)).fetchall() == [
        ("b",),
        ("a",),
    ]
