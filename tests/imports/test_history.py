"""Imports beside erasures, retention and each other, and undoing one."""

from unittest.mock import Mock

import pytest

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet_cli.targets.aws.importing import StackImporting
from inlet_cli.targets.folder.importing import LocalImporting
from tests.imports.conftest import bring, counts, rows, saved
from tests.support.exports import archived, lines
from tests.support.requests import segment, track


def on_days(*days):
    return lines(*(archived(day, receivedAt=f"{day}T12:00:00Z") for day in days))


def test_an_erasure_that_was_not_suppressed_must_be_agreed_to(site):
    data = lines(archived(1), archived(2, userId="bob"))
    bring(site, data)
    site.erase("bob")
    said = bring(site, data, code=1)["said"]
    assert "may come back" in said and "--yes" in said
    assert "bob" not in [row["distinct_id"] for row in rows(site)]
    assert "may come back" in bring(site, data, "--dry-run")["said"]
    assert counts(bring(site, data, "--yes")) == (1, 1, 0)


def test_a_suppressed_person_does_not_come_back(local):
    bring(local, data := lines(archived(1), archived(2, userId="bob")))
    local.erase("ann", "--suppress")
    assert counts(bring(local, data)) == (0, 2, 0)
    assert [row["distinct_id"] for row in rows(local)] == ["bob"]


def test_a_stack_refuses_days_that_athena_would_not_read(remote):
    path = saved(on_days("2024-05-01", "2026-01-01"))
    summary = bring(remote, path, code=1)
    assert (counts(summary), "FirstEventDay=2024-05-01" in summary["said"]) == ((1, 0, 1), True)
    remote.cloud.parameters["FirstEventDay"] = "2024-05-01"
    assert counts(bring(remote, path)) == (1, 1, 0)


def test_days_past_retention_are_skipped(remote):
    remote.cloud.parameters |= {"EventRetentionDays": "30", "FirstEventDay": "2020-01-01"}
    days = (format_rfc3339(Clock().now_ms() - n * 86_400_000)[:10] for n in (1, 30, 31))
    summary = bring(remote, on_days(*days))
    assert counts(summary) == (2, 1, 0)
    assert (
        "older than EventRetentionDays" in summary["said"] and "from the import" in summary["said"]
    )


def interrupt(site, path, monkeypatch):
    """It dies in the middle of its second day."""
    owner = StackImporting if site.cloud else LocalImporting

    def half(pieces):
        yield next(iter(pieces))[:20]
        raise OSError("gone")

    def write(self, day, name, pieces, real=owner.write):
        real(self, day, name, pieces if day == "2026-02-01" else half(pieces))

    with monkeypatch.context() as patch:
        patch.setattr(owner, "write", write)
        bring(site, path, code=1)
    assert [row["received_at"][:10] for row in rows(site)] == ["2026-02-01"]
    return site.json("imports", "list")[0]


def test_an_interrupted_import_goes_on(site, monkeypatch):
    first = interrupt(site, path := saved(on_days("2026-02-01", "2026-02-02")), monkeypatch)
    assert first["state"] == "unfinished"
    assert counts(bring(site, path)) == (2, 0, 0)
    assert site.json("imports", "list") == [first | {"state": "done"}]
    assert len(site.lines()) == 2


def test_a_repeat_in_the_input_is_not_counted_as_imported_by_the_first_run(local, monkeypatch):
    path = saved(on_days("2026-02-01", "2026-02-02") * 2)
    interrupt(local, path, monkeypatch)
    assert counts(bring(local, path)) == (2, 2, 0)


def test_a_killed_runs_draft_goes_with_the_undo(local, monkeypatch):
    def killed(*_):
        raise OSError("gone")

    with monkeypatch.context() as patch:
        patch.setattr("inlet_cli.targets.folder.importing.os", Mock(fsync=killed))
        bring(local, on_days("2026-02-01"), code=1)
    assert len(local.files("events/")) == 1
    local.run("imports", "undo", local.json("imports", "list")[0]["id"], "--yes")
    assert local.files("events/") == {}


def test_an_interrupted_import_can_be_undone(site, monkeypatch):
    first = interrupt(site, saved(on_days("2026-02-01", "2026-02-02")), monkeypatch)
    site.run("imports", "undo", first["id"], "--yes")
    assert site.files("events/") == site.files("clean/") == {}


def test_an_undo_takes_out_one_import_and_names_those_that_relied_on_it(site):
    site.send(segment(track("live")))
    first = bring(site, on_days("2026-02-01", "2026-02-02"))["id"]
    second = bring(site, later := saved(on_days("2026-02-02", "2026-02-03")))["id"]
    refused = site.run("imports", "undo", first, code=1)
    assert f"the import {second} skipped 1 event" in refused.out and "--yes" in refused.err
    assert len(site.lines()) == 4

    site.run("imports", "undo", first, "--yes")
    assert [row["received_at"][:10] for row in rows(site)] == ["2026-02-03", "2026-12-20"]
    assert [each["state"] for each in site.json("imports", "list")] == ["undone", "done"]
    assert site.json("imports", "list", "--project", "other") == []
    assert counts(bring(site, later)) == (1, 1, 0)


@pytest.mark.parametrize("wrong", ["again", "../x"])
def test_an_undo_needs_an_import_that_stands(local, wrong):
    local.run("imports", "undo", done := bring(local, on_days("2026-02-01"))["id"], "--yes")
    said = local.run("imports", "undo", done if wrong == "again" else wrong, "--yes", code=1).err
    assert ("undone already" if wrong == "again" else "No import has that id") in said
