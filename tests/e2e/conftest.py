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
