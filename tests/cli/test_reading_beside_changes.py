"""A reader sees the files as they were when it began, and leaves no copy of them."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import pytest

from inlet_cli.errors import Failure
from inlet_cli.features.people.lookup import People
from inlet_cli.targets.folder import files as folder_files
from inlet_cli.targets.folder import sql as duck
from inlet_cli.targets.folder import sql_tables
from inlet_cli.targets.folder.target import LocalTarget
from tests.people.conftest import local as local
from tests.people.history import did, signs_in
from tests.support.requests import honch

OTHERS = [f"other-{n}" for n in range(270)]
# Runs `inlet`, and kills it once the function of that name has returned.
KILLED = """
import os, pkgutil, sys
from inlet_cli.main import run
owner, _, name = sys.argv.pop(1).rpartition(".")
real = getattr(owner := pkgutil.resolve_name(owner), name)
setattr(owner, name, lambda *a, **k: (real(*a, **k), os.kill(os.getpid(), 9)))
run()
"""


@pytest.fixture
def stored(local):
    """A tenth are Ann's, and every third batch was sent twice."""
    others = iter(OTHERS)
    lines = []
    for number in range(30):
        batch = [did("ann"), *(did("bob", uuid=next(others)) for _ in range(9))]
        lines += batch * (1 if number % 3 else 2)
    return local.stack.path / local.store(*lines)


def append(path):
    with path.open("ab") as file:
        file.write(did("bob", at=0, uuid=OTHERS[0]) + did("bob", at=0, uuid="late") + b'{"v":')


@pytest.fixture(params=["erased", "added to", "deleted"])
def change(request, local, stored):
    return {
        "erased": lambda: local.erase("ann"),
        "added to": lambda: append(stored),
        "deleted": stored.unlink,
    }[request.param]


@pytest.fixture
def between_scans(monkeypatch, change):
    def create_views(*arguments, **options):
        sql_tables.create_views(*arguments, **options)
        monkeypatch.setattr(duck, "create_views", sql_tables.create_views)
        change()

    monkeypatch.setattr(duck, "create_views", create_views)


@pytest.mark.usefixtures("between_scans")
@pytest.mark.parametrize("table", ["events", "person_events"])
@pytest.mark.parametrize("columns", ["uuid", "uuid, properties"])
@pytest.mark.parametrize("confined", [False, True])
def test_sql_is_not_misled(local, table, columns, confined):
    sql = f"SELECT {columns} FROM {table} WHERE distinct_id = 'bob'"
    rows = local.target.confined_query(sql, None, 999).rows if confined else local.query(sql)
    assert sorted(row[0] for row in rows) == sorted(OTHERS)


@pytest.mark.usefixtures("between_scans")
def test_an_export_is_not_misled(local, tmp_path):
    assert "Wrote 300 events" in local.run("export", tmp_path / "out").err
    found = duckdb.read_parquet(f"{tmp_path}/out/*").filter("distinct_id = 'bob'").project("uuid")
    assert sorted(uuid for (uuid,) in found.fetchall()) == sorted(OTHERS)


def test_a_lookup_is_not_misled(local, stored, between_scans):
    assert len(People(local.target, "test").timeline(["ann"], None).rows) == 30


def test_reading_backwards_is_not_misled(local, stored, change, monkeypatch):
    monkeypatch.setattr(folder_files, "WHOLE_BYTES", 0)
    before = stored.read_bytes().splitlines(keepends=True)
    stretches = local.target.backwards("events", None, lambda: 0)
    lines = list(next(stretches).lines)
    change()
    lines += [line for stretch in stretches for line in stretch.lines]
    assert sorted(lines) == sorted(before)


def test_a_file_that_is_cut_short_fails_the_query(local, stored, monkeypatch):
    def create_views(*arguments, **options):
        sql_tables.create_views(*arguments, **options)
        os.truncate(stored, 100)

    monkeypatch.setattr(duck, "create_views", create_views)
    with pytest.raises(Failure, match=r"^The query failed: \S+ndjson was cut short"):
        local.query("SELECT * FROM events")


@pytest.mark.slow
def test_there_may_be_more_files_than_descriptors(local):
    for number in range(300):
        local.store(did("ann", uuid=str(number)), did("ann", uuid="again"), b'{"torn')
    result = subprocess.run(
        [
            sys.executable,
            "-m",
            "inlet_cli",
            "query",
            "SELECT * FROM events",
            "--json",
            *local.flags,
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)),
        capture_output=True,
    )
    assert len(result.stdout.splitlines()) == 301, result.stderr


def test_a_query_lets_go_of_its_files(local, stored):
    before = set(Path("/dev/fd").iterdir())
    for _ in range(3):
        LocalTarget(local.stack.path).confined_query("FROM events, range(9)", None, 1)
    assert set(Path("/dev/fd").iterdir()) <= before


SPILLING = (
    "SET memory_limit = '120MB'; SET threads = 1; CREATE TABLE t AS "
    "SELECT distinct_id || md5(range::VARCHAR) FROM events, range(2000000); SELECT 1"
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("saved", "command", "after"),
    [
        ("utf-16", ["events"], "inlet_cli.commands.events._summary"),
        ("utf-16", ["query", "FROM events"], "inlet_cli.targets.folder.sql._started"),
        ("utf-8", ["query", "FROM events"], "inlet_cli.targets.folder.sql._started"),
        ("utf-8", ["query", SPILLING], "inlet_cli.targets.folder.sql._started"),
        ("utf-8", ["export", "out"], "inlet_cli.targets.folder.sql._started"),
    ],
    ids=["events", "converted", "mended", "spilled", "export"],
)
def test_a_killed_reader_leaves_no_file(local, tmp_path_factory, saved, command, after):
    lines = signs_in("ann") + b"not a row\n" + did("ann")
    local.store(lines.decode().encode(saved))
    before, here = local.files().keys(), tmp_path_factory.mktemp("here")
    killed = subprocess.run(
        [sys.executable, "-c", KILLED, after, *command, *local.flags],
        cwd=here,
        env=os.environ | {"TMPDIR": str(here)},
        capture_output=True,
    )
    assert killed.returncode == -9, killed.stderr
    assert [path for path in here.rglob("*") if not path.is_dir()] == []
    assert local.files().keys() == before


def test_reading_needs_no_room_on_the_disk(cli, stack, monkeypatch):
    def no_room():
        raise FileNotFoundError("No usable temporary directory found")

    stack.send(honch({"event": "kept"}))
    monkeypatch.setattr(tempfile, "_gettempdir", no_room)
    assert [each["event"] for each in cli.json("events", "--limit", 1)] == ["kept"]
    assert cli.json("query", "SELECT event FROM events") == [{"event": "kept"}]
