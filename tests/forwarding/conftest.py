import time

import pytest

from inlet.model.clock import Clock
from inlet_cli.targets.folder.target import LocalTarget
from inlet_forward.forwarder import Forwarder
from inlet_forward.transport import Http
from tests.cli.conftest import cli as cli
from tests.forwarding.receiver import Receiver
from tests.forwarding.world import SECRET, World
from tests.rules.conftest import file as file

HTTP = Http()


@pytest.fixture
def world():
    return World()


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


@pytest.fixture
def apply(cli, file, receiver, monkeypatch):
    """Gives the project `test` these destinations, each one line of YAML, in which URL is ours."""
    monkeypatch.setenv("HOOK_SECRET", SECRET)

    def run(*destinations, flags=(), **options):
        lines = destinations or ["hook: {to: webhook, url: 'URL', secret_from: HOOK_SECRET}"]
        text = "projects:\n  test:\n    forward:\n" + "".join(f"      {e}\n" for e in lines)
        return cli("apply", file(text.replace("URL", receiver.url)), *flags, **options)

    return run


@pytest.fixture
def send(stack):
    """To the `stack` fixture, on the clock that commands use."""

    def run(*requests):
        for request in requests:
            time.sleep(0.002)
            stack.clock.time = time.time()
            assert stack.send(request).status == 200
            time.sleep(0.002)

    return run


@pytest.fixture
def forward(stack):
    """One run on the `stack` fixture's folder, as `inlet dev` makes them."""

    def run():
        results, store = [], LocalTarget(stack.path).forwardable().store
        for thread in Forwarder(store, HTTP, Clock()).start(5, lambda _, r: results.append(r)):
            thread.join()
        assert [each for each in results if isinstance(each, Exception)] == []

    return run
