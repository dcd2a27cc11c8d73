"""`inlet export`, from a folder and from a stack."""

import glob
import json
import os
from unittest.mock import Mock

import duckdb
import pytest

from inlet_cli.features.events import export
from inlet_cli.targets.folder import sql as duck
from tests.people.history import did


def exported(folder, columns="*"):
    files = glob.escape(str(folder)) + "/*"
    found = duckdb.execute(f"SELECT {columns} FROM read_parquet(?) ORDER BY received_at", [files])
    return [dict(zip([c[0] for c in found.description], r, strict=True)) for r in found.fetchall()]


def test_each_event_is_written_once_with_its_columns(site, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_A_PART", 1)
    first = did("我'\n", "a", {"$session_id": "s", "n": 2**63}, uuid="u", at=0, flags=["repaired"])
    site.store(did("ann", "again", uuid="u", at=999_999), day="2027-01-01")
    site.store(first, did("bob", "b", at=1), did("cy", "c", at=2))
    folder = tmp_path / "it's [new]" / "events"
    assert "Wrote 3 events" in site.run("export", folder).err
    assert [path.name for path in folder.iterdir()] == ["events-0.parquet"]
    rows = exported(folder)
    assert [row["event"] for row in rows] == ["a", "b", "c"]
    assert rows[0].items() >= (json.loads(first) | {"dt": "2026-12-20", "session_id": "s"}).items()
    assert rows[0]["event_time"].isoformat() == "2026-12-20T12:00:00"


def test_since_and_project_choose_the_events(site, tmp_path):
    site.store(did("a", "old", at=-60), did("a", "new", at=60), did("a", project_id="x", at=60))
    site.run("export", tmp_path / "out", "--project", "test", "--since", "2026-12-20T12:00:00Z")
    assert exported(tmp_path / "out", "event") == [{"event": "new"}]


def test_with_no_events_the_folder_still_opens(site, tmp_path):
    assert "Wrote 0 events" in site.run("export", tmp_path / "out").err
    assert exported(tmp_path / "out", "event") == []


def test_a_line_that_cannot_be_read_is_counted(site, tmp_path):
    site.store(did("ann"), b"{torn\n", did("bob"))
    said = site.run("export", tmp_path / "out").err
    assert "Skipped 1 unreadable" in said and "Wrote 2 events" in said


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["full"], "not an empty folder"),
        (["full/x"], "not an empty folder"),
        (["-"], "name a folder"),
        (["new", "--project", "tset"], "no project tset"),
        (["new", "--since", "1M"], "months"),
    ],
)
def test_a_mistake_touches_no_file(site, tmp_path, monkeypatch, arguments, error):
    (folder := tmp_path / "here" / "full").mkdir(parents=True)
    (folder / "x").write_text("mine")
    monkeypatch.chdir(folder.parent)
    assert error in site.run("export", *arguments, code=1).err
    assert sorted(path.name for path in folder.parent.rglob("*")) == ["full", "x"]


def test_from_a_stack_it_shows_progress_and_names_a_damaged_file(remote, tmp_path):
    for _ in range(12):
        remote.store(did("ann"))
    assert "Read 12 of 12 files" in remote.run("export", tmp_path / "whole").err
    assert not remote.cloud.athena.queries
    remote.write("events/dt=2026-12-20/cut.gz", remote.cloud.under("events/").popitem()[1][:-9])
    for command in (["export", tmp_path / "cut"], ["events"], ["events", "--limit", 99]):
        assert "events/dt=2026-12-20/cut.gz is damaged" in remote.run(*command).err
    assert len(exported(tmp_path / "cut")) == 12


def test_a_download_that_fails_leaves_no_file(remote, tmp_path):
    remote.store(did("ann"))
    remote.cloud.before_get = lambda key: remote.cloud.denied.add("s3")
    remote.store(did("bob"))
    assert "expired" in remote.run("export", tmp_path / "out", code=1).err
    assert not any((tmp_path / "out").iterdir())


def test_what_a_killed_export_left_does_not_block_the_next(site, tmp_path):
    site.store(did("ann"))
    (left := tmp_path / "out" / ".unfinished-x" / "out").mkdir(parents=True)
    (left / "events-0.parquet").write_text("half")
    site.run("export", tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["events-0.parquet"]


def test_two_exports_into_one_folder_do_not_mix(local, tmp_path, monkeypatch):
    def write_parquet(*arguments):
        assert "Another export" in local.run("export", tmp_path / "out", code=1).err
        return real(*arguments)

    real = export.write_parquet
    monkeypatch.setattr(export, "write_parquet", write_parquet)
    local.store(did("ann"))
    local.run("export", tmp_path / "out")
    assert len(exported(tmp_path / "out")) == 1


def test_it_works_where_a_file_with_no_name_cannot_be_linked(local, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "link", Mock(side_effect=OSError))
    local.store(did("ann"))
    local.run("export", tmp_path / "out")
    assert len(exported(tmp_path / "out")) == 1


def test_large_events_are_written_a_few_at_a_time_and_in_order(local, tmp_path, monkeypatch):
    monkeypatch.setattr(duck, "_EXPORT", duck._EXPORT.replace("'32MB'", "'1MB'"))
    lines = [did("a", str(n), {"p": f"{n:04}" * 2_500}, at=n) for n in range(5_000)]
    local.store(*lines, lines[0])
    local.run("export", tmp_path / "out")
    file = str(tmp_path / "out" / "events-0.parquet")
    sql = "SELECT num_row_groups > 1 FROM parquet_file_metadata(?)"
    assert duckdb.execute(sql, [file]).fetchall() == [(True,)]
    names = duckdb.read_parquet(file).project("event").fetchall()
    assert names == [(str(n),) for n in range(5_000)]


def test_on_a_stack_an_erasure_meanwhile_costs_no_other_event(remote, tmp_path):
    def erase_once(key):
        remote.cloud.before_get = lambda key: None
        for file, lines in stored.items():
            remote.write(file, lines[1] * 2)

    batches = [(did("ann"), did("bob")) for _ in range(5)]
    stored = {remote.store(*lines, *lines): lines for lines in batches}
    remote.cloud.before_get = erase_once
    remote.run("export", tmp_path / "out")
    assert exported(tmp_path / "out", "distinct_id").count({"distinct_id": "bob"}) == 5
