"""The commands that read a stack's clean tables."""

import time
from types import SimpleNamespace

import pytest

from inlet_clean.layout import STATE, TABLES
from inlet_cli.features.smoke import scratch_table, stored_events
from inlet_cli.features.smoke.checks import run_checks
from inlet_cli.features.smoke.failures import ADVICE, CLEAN_ADVICE, Failed
from inlet_cli.sql.tables import DERIVED_TABLES
from tests.clean.world import DAY, HOUR
from tests.inspector.conftest import alone
from tests.people.history import did, sets, signs_in
from tests.support.gateway import client_of
from tests.support.requests import KEY

COUNT = "SELECT count(*) AS n FROM events"


def ticked_ago(site, seconds):
    site.world.clock.time = time.time() - seconds
    site.tick(after=0)


def test_query_reads_them_and_says_how_far_behind_they_are(site):
    site.store(did("ann", uuid="u", at=-DAY))
    assert "still loading history" in (before := site.run("query", COUNT, "--csv")).err
    ticked_ago(site, 400)
    site.store(did("ann", uuid="u", at=0))  # a repeat that only the sweep would find
    ticked_ago(site, 200)
    site.store(did("bob"))
    found = site.run("query", COUNT, "--csv")
    assert "3 minutes behind the raw files; --raw" in found.err
    assert '"d"."events"' not in site.cloud.athena.queries[-1]
    assert (before.out.split(), found.out.split(), len(site.world.names())) == (
        ["n", "1"],
        ["n", "1"],
        2,
    )
    assert site.json("query", COUNT, "--raw") == [{"n": 2}]
    assert site.json("query", COUNT, "--since", "2026-12-21") == [{"n": 0}]


@pytest.mark.parametrize("table", ["events", *DERIVED_TABLES])
def test_each_table_is_the_same_there_as_on_the_raw_files_and_locally(site, local, table):
    lines = [did("box"), signs_in("ann", "box", {"a": 1}), sets("ann", {"a": [2]}, {"b": "'"})]
    site.store(*lines), local.store(*lines), site.tick()

    def read(target, opening=""):
        columns, rows = target.query(f"{opening}SELECT * FROM {table}", None)
        shown = (dict(zip(columns, row, strict=True)) | {"loaded_at": ""} for row in rows)
        return columns, sorted(
            str([str(v).removesuffix(".000") for v in r.values()]) for r in shown
        )

    assert read(site.target) == read(site.target.raw()) == read(local.target)
    assert read(site.target, "WITH RECURSIVE t (n) AS (SELECT 1) ") == read(site.target)
    if table != "person_facts":
        assert [
            c for c, *_ in site.world.lake.select(f"DESCRIBE d_clean.{table}") if c != "$path"
        ] == read(local.target)[0]


def test_people_and_the_inspector_read_them(site):
    site.store(did("box"), signs_in("ann", "box", {"plan": "pro"}))
    ticked_ago(site, 200)
    site.store(signs_in("ann", "web"))
    shown = site.run("people", "show", "box", "--project", "test", "--json")
    assert ("pro" in shown.out, "web" in shown.out, "3 minutes behind" in shown.err) == (
        True,
        False,
        True,
    )
    assert "web" in site.run("people", "show", "box", "--project", "test", "--raw").out
    with alone(site.target) as inspector:
        answer = inspector.query("SELECT count(*) FROM person_events", hours=24 * 366 * 9)
        page = inspector.get("person", project="test", id="box", hours=24 * 366 * 9).json()
        refused = inspector.query("SELECT * FROM d_clean.clean_events", hours=1)
    assert (answer["rows"], answer["scanned_every_day"]) == ([["2"]], False)
    assert answer["behind"] == page["behind"] == "3 minutes behind the raw files"
    assert (page["ids"], len(page["items"]), page["device_count"]) == (["ann", "box"], 2, 1)
    assert "reads only the tables" in refused["error"]


def test_status_shows_the_lag_and_what_is_set_aside(site):
    assert "the tick has not run yet" in site.run("status").out
    site.write(key := "events/dt=2026-12-20/bad\x1b[2J", b"{")
    ticked_ago(site, 3 * HOUR + 60)
    screen = " ".join(site.run("status").out.split())
    assert "Clean tables: 3 hours behind the raw files. No tick runs: the tick last ran" in screen
    assert "1 raw file. events/dt=2026-12-20/bad\\u001b[2J (survey: query" in screen
    (found,) = site.json("status")
    assert [each["key"] for each in found["clean_tables"]["set_aside"]] == [key]
    site.cloud.delete(key)
    assert "lack 1 that" in site.run("query", COUNT).err


def test_a_state_that_cannot_be_read_is_named(site):
    site.store(did("ann"))
    site.write(STATE, b'{"v": 2}')
    assert "from a newer Inlet" in site.run("status").out
    assert "reading the raw files" in site.run("query", COUNT).err
    assert "from a newer Inlet" in site.erase("ann", code=1).err


def test_a_stack_without_them_reads_no_state(remote):
    remote.store(did("ann"))
    assert remote.json("query", COUNT) == [{"n": 1}]
    assert remote.json("status")[0]["clean_tables"] is None
    assert not remote.cloud.fetched


@pytest.fixture
def smoke(site, monkeypatch):
    """Each of its waits is a tick."""

    class Waiting(stored_events.Clock):
        def monotonic(self):
            return site.world.clock.now()

        def sleep(self, seconds):
            site.tick(after=200)

    def run():
        site.stack.clock.time = time.time()
        return dict(run_checks(client_of(site.stack), KEY, site.target, clean=True))

    def deliver(seconds):
        for path in site.stack.folder.files("events"):
            site.store(path.read_bytes(), day=path.parent.name[3:])

    monkeypatch.setattr(stored_events, "Clock", Waiting)
    monkeypatch.setattr(scratch_table, "Clock", lambda: site.world.clock)
    monkeypatch.setattr(
        stored_events, "time", SimpleNamespace(sleep=deliver, monotonic=time.monotonic)
    )
    return run


def test_smoke_follows_its_marker_into_them(site, smoke):
    assert smoke() == dict.fromkeys(ADVICE | CLEAN_ADVICE)
    assert site.world.names() == ["inlet_smoke"]
    assert not site.cloud.under("query-results/clean/")
    assert "inlet_smoke" not in str(site.world.lake.select("SHOW TABLES FROM d_clean"))


def test_smoke_finds_an_athena_that_is_not_as_the_tick_assumes(site, monkeypatch):
    site.tick()
    monkeypatch.setattr(scratch_table, "Clock", lambda: site.world.clock)
    lake, table = site.world.lake, scratch_table.ScratchTable(site.target.stack)
    lake.commits_no_change = lake.can_delete = False
    with pytest.raises(Failed, match="made no snapshot"):
        table.commits_an_empty_delete()
    with pytest.raises(Failed, match="VACUUM left s3://data/query-results/"):
        table.loses_a_deleted_row()
    lake._optimize = lambda *arguments, **named: None
    with pytest.raises(Failed, match="OPTIMIZE kept"):
        table.loses_a_deleted_row()
    lake._bucket = "another"
    with pytest.raises(Failed, match="not in the bucket"):
        table.names_its_file()


def test_smoke_says_what_stops_the_tick_and_what_vacuum_has_left(site, smoke):
    site.tick()
    site.world.fail("MERGE")
    site.tick = site.world.tick_or_stall
    for number in range(2):
        site.cloud.put(f"{TABLES}clean_events/metadata/snap-{number}.avro", b"", 0)
    found = smoke()
    assert "after 15 minutes: load: merge: query" in found["clean tables"]
    assert "VACUUM has left 2 snapshots" in found["their upkeep"]


def test_smoke_refuses_clean_where_it_cannot_work(remote, monkeypatch):
    monkeypatch.setenv("INLET_KEY", KEY)
    asked = ("smoke", "--url", "http://127.0.0.1:9", "--clean")
    assert "needs --write" in remote.run(*asked, code=1).err
    assert "Iceberg=true" in remote.run(*asked, "--write", code=1).err
