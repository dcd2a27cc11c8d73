"""Programs that import a release's modules keep working."""

import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

from tests.support.dev import inlet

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


def test_a_server_that_is_handed_no_inspector_has_the_usual_one(tmp_path):
    assert "Inlet inspector" in inlet(tmp_path, command=[sys.executable, "-c", SERVE]).stdout
