import gc
import os
import signal
from pathlib import Path

import boto3
import pytest
from hypothesis import HealthCheck, settings

from inlet_cli.local.loopback import NOWHERE, seal_this_process
from tests.support.aws_stand_in import AwsStandIn
from tests.support.dev import DevServer
from tests.support.requests import KEY, WITH_PROPERTIES
from tests.support.sharing import never_wait_for_the_disk, one_session, share_between_tests
from tests.support.stack import Stack
from tests.support.warm import WarmStack

seal_this_process(NOWHERE)
share_between_tests()
never_wait_for_the_disk()
gc.set_threshold(50_000, 10, 50)  # by default, collecting takes a twelfth of the time
os.environ.pop("INLET_KEY", None)
# A run started in the background ignores SIGINT, and would pass that on to every child.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all that moto and boto3 imported


def pytest_runtest_setup(item):
    if not item.get_closest_marker("warm"):
        WarmStack.forget()  # moto's tables are global, so any other test may empty them


@pytest.fixture
def stack(request, tmp_path_factory):
    if request.node.get_closest_marker("warm"):
        return WarmStack.take(lambda: tmp_path_factory.mktemp("warm"))
    stack = Stack(request.getfixturevalue("tmp_path") / "data")
    stack.add_project("test", KEY)
    return stack


@pytest.fixture
def cloud(monkeypatch):
    """What `--stack` reaches in this test."""
    monkeypatch.setattr(boto3, "Session", one_session())
    with AwsStandIn() as aws:
        monkeypatch.setenv("AWS_ENDPOINT_URL", aws.url)
        yield aws


@pytest.fixture(params=WITH_PROPERTIES)
def with_properties(request):
    """Builds a one-event request, once for each JSON route."""
    return WITH_PROPERTIES[request.param]


@pytest.fixture(scope="session")
def dev(tmp_path_factory):
    """One `inlet dev` for the whole run. A test that counts events makes a project of its own."""
    with DevServer(tmp_path_factory.mktemp("dev")) as server:
        yield server


@pytest.fixture
def conformance():
    """Honch's own conformance suite, which is not ours to ship."""
    default = Path(__file__).parents[2] / "shared" / "fixtures" / "honch"
    folder = Path(os.environ.get("HONCH_FIXTURES", default))
    if not folder.is_dir():
        pytest.skip("Honch's conformance fixtures are absent; HONCH_FIXTURES names their folder")
    return folder
