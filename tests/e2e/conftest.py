import json
import shutil
import subprocess
from pathlib import Path

import pytest

from scripts import sam
from tests.e2e.browser import chromium
from tests.e2e.deployment import Deployment
from tests.e2e.ministack import running


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    sam.sam("validate", "--lint")
    sam.build(folder)
    return folder


@pytest.fixture(scope="session")
def emulator(tmp_path_factory):
    with running(tmp_path_factory.mktemp("ministack")) as endpoint:
        yield endpoint


@pytest.fixture(scope="session")
def deployed(emulator, built):
    deployment = Deployment(emulator, built)
    deployment.wake_limiter()
    return deployment


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def packages(tmp_path_factory):
    assert shutil.which("npm"), "these tests need Node.js and npm"
    folder = tmp_path_factory.mktemp("npm") / "clients"
    shutil.copytree(Path(__file__).parent / "clients", folder)
    quiet = ["--no-audit", "--no-fund", "--no-update-notifier", "--ignore-scripts", "--silent"]
    # Without its peers, which are all of React Native.
    subprocess.run(["npm", "install", "--legacy-peer-deps", *quiet], cwd=folder, check=True)
    return folder


@pytest.fixture(scope="session")
def node(dev, packages):
    """Runs a script with the real clients from npm, and gives the JSON that it prints."""

    def run(script, *arguments, url=dev.url):
        command = ["node", "--require", "./loopback-only.js", script, url, *arguments]
        return json.loads(subprocess.check_output(command, cwd=packages, timeout=120))

    return run
