import json
from itertools import count
from pathlib import Path

import pytest

from tests.people.conftest import Site
from tests.people.conftest import cli as cli
from tests.people.conftest import local as local
from tests.people.conftest import remote as remote
from tests.people.conftest import site as site

_numbers = count()


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    return folder


def saved(data, name=None):
    (path := Path(name or f"export-{next(_numbers)}")).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def bring(site: Site, data, *options, project="test", **expected):
    """Imports a path, or some bytes. It gives the summary, with what was said as `said`."""
    path = data if isinstance(data, Path) else saved(data)
    output = site.run("import", path, "--project", project, "--json", *options, **expected)
    return json.loads((output.out.splitlines() or ["{}"])[-1]) | {"said": output.err}


def counts(summary):
    return summary["imported"], summary["skipped"], summary["failed"]


def rows(site):
    found = map(json.loads, site.lines())
    return [row | {n: json.loads(row[n]) for n in ("properties", "context")} for row in found]
