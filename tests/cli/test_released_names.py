"""Programs that import a release's modules keep working."""

import re
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from tests.support.dev import inlet
from tests.support.requests import honch
from tests.support.signatures import still_fits, surface

DATA = Path(__file__).parents[1] / "data"
SERVE = """
import httpx, pathlib, sys
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.server import serving
with serving(DataFolder(pathlib.Path(sys.argv[1])), 0) as server:
    print(httpx.get(f"{server.url}/_inlet/", trust_env=False).text)
"""


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_every_released_name_is_still_where_it_was(version):
    for line in (DATA / f"names-{version}.txt").read_text().splitlines():
        module, *names = line.split()
        for name in names:
            attrgetter(name)(import_module(module))


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_every_released_attribute_and_call_still_works(version):
    today = surface(DATA / f"names-{version}.txt")
    lines = (DATA / f"signatures-{version}.txt").read_text().splitlines()
    released = dict(line.partition(" ")[::2] for line in lines)
    broken = {
        name: (was, today.get(name, "gone"))
        for name, was in released.items()
        if name not in today or not still_fits(was, today[name])
    }
    assert broken == {}


@pytest.mark.parametrize(
    ("today", "fits"),
    [
        *((each, True) for each in ("(a,b=0,new=0,*,c)", "(a=0,b=0,c=0)", "(a,b=0,*,c,**more)")),
        *((each, False) for each in ("(a,b,*,c)", "(a,new=0,b=0,*,c)", "(a,b=0,*,c,new)")),
        *((each, False) for each in ("(a,*,b=0,c)", "(a,/,b=0,*,c)", "(a,b=0)", "True", "")),
    ],
)
def test_which_changes_to_a_signature_break_its_callers(today, fits):
    assert still_fits("(a,b=0,*,c)", today) == fits


def test_a_server_that_is_handed_no_inspector_has_the_usual_one(tmp_path):
    assert "Inlet inspector" in inlet(tmp_path, command=[sys.executable, "-c", SERVE]).stdout


def test_a_moved_module_is_the_same_module_however_it_is_imported():
    import inlet_cli.erasure.request
    from inlet_cli.erasure import rows

    from inlet_cli import registry

    assert registry is import_module("inlet_cli.features.projects.registry")
    assert rows is import_module("inlet_cli.features.people.erasure.stored_events")
    assert inlet_cli.erasure.request.Counts(events=1)


def test_macros_are_expanded_in_a_fragment_of_sql():
    from inlet_cli.tables.text import expanded

    assert expanded("-- why\nWHERE as_time(at) > {0}") == (
        "-- why\nWHERE TRY_CAST(replace(replace(at, 'T', ' '), 'Z', '') AS timestamp) > {0}"
    )


@pytest.mark.parametrize("made", ["subclass", "patched", "its own"])
def test_a_programs_own_target_is_used_through_its_released_methods(stack, tmp_path, made):
    from inlet_cli.export import export
    from inlet_cli.inspector.feed import Feed
    from inlet_cli.inspector.search import Filter
    from inlet_cli.people import People
    from inlet_cli.reading import EventReader
    from inlet_cli.status.report import gather
    from inlet_cli.targets.local import LocalTarget

    stack.send(honch({"event": "tap"}))
    real, called = LocalTarget(stack.path), set()
    listed = (DATA / "signatures-0.2.0.txt").read_text()
    members = {name: getattr(real, name) for name in re.findall(r":Target\.(\w+)", listed)}
    members |= {
        name: Mock(side_effect=lambda *a, n=name: called.add(n) or getattr(real, n)(*a))
        for name in ("lines", "newest", "look_up", "usage")
    }
    if made == "subclass":
        target = type("Own", (LocalTarget,), members)(stack.path)
    else:
        target = LocalTarget(stack.path) if made == "patched" else SimpleNamespace()
        vars(target).update(members)

    assert [row.event for row in EventReader(target).new()] == ["tap"]
    assert Feed(target, stack.clock).page(Filter(), "", 10)["matching"] == 1
    assert People(target, "test").find("ann").ids == ["ann"]
    assert gather(target, 0, None).not_logged is None
    assert export(target, tmp_path / "out", None, None) == 1
    assert called == {"lines", "newest", "look_up", "usage"}
