import subprocess
import sys

import pytest

from inlet_cli.local.template import ROOT
from tests.support.checkout import copy_checkout
from tests.support.dev import DevServer, records
from tests.support.requests import honch


def run(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted work is tested too."""
    folder = copy_checkout(tmp_path_factory.mktemp("repository"))
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "commit",
        "-qm.",
        cwd=folder,
    )
    return folder


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder)
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_package_serves_from_any_folder(repository, environment, tmp_path, source):
    pip, package = [environment / "python", "-m", "pip", "-q"], f"git+{repository.as_uri()}"
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, repository)
        (package,) = tmp_path.glob("inlet_capture-*.whl")
    run(*pip, "uninstall", "--yes", "inlet-capture")
    run(*pip, "install", package, "--constraint", ROOT / "requirements" / "cli.txt")
    installed = {"command": [environment / "inlet"], "cwd": tmp_path}
    with DevServer(tmp_path / ".inlet", **installed) as dev:
        assert dev.send(honch(key=dev.key)).status_code == 200
        assert "<title>" in dev.client.get(f"{dev.url}/_inlet/").text
        for path in ("static/vendor/chart.umd.min.js", "api/about"):
            assert dev.client.get(f"{dev.url}/_inlet/{path}").status_code == 200
    assert [row["event"] for row in records("query", "FROM events", **installed)] == ["boot"]
