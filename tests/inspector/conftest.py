"""The inspector over HTTP: against `inlet dev`, or alone on a folder."""

import threading
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from inlet_cli.inspector.app import inspector_app
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.loopback import LOOPBACK, listen, serve
from inlet_cli.targets.aws.target import StackTarget
from tests.support.dev import DevServer


class Inspector:
    def __init__(self, client, url, path):
        self.client, self.url, self.path = client, f"{url}/_inlet", path

    def get(self, name, **query):
        return self.client.get(f"{self.url}/api/{name}", params=query)

    def feed(self, **query):
        return self.get("feed", **query).raise_for_status().json()

    def names(self, **query):
        return [item["name"] for item in self.feed(**query)["items"]]

    def newest(self, view="details", **query):
        item = self.feed(**query)["items"][0]
        return self.get(view, status=item["status"], id=item["id"])

    def dry_run(self, name, pasted, **query):
        query["format"] = name
        reply = self.client.post(f"{self.url}/api/dry-run", params=query, content=pasted)
        return reply.raise_for_status().json()

    def query(self, sql, hours=0):
        reply = self.client.post(f"{self.url}/api/query", params={"hours": hours}, content=sql)
        return reply.raise_for_status().json()

    def store(self, *lines, kind="events", day="2026-01-01"):
        path = self.path / kind / f"dt={day}" / "part.ndjson"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.writelines(lines)


@contextmanager
def alone(source, path=None):
    running = ExitStack()
    try:
        listener = running.enter_context(listen(LOOPBACK, 0))
        running.enter_context(serve(inspector_app(source), listener))
        with httpx.Client(trust_env=False, timeout=120) as client:
            yield Inspector(client, f"http://{LOOPBACK}:{listener.getsockname()[1]}", path)
    finally:
        threading.Thread(target=running.close).start()  # uvicorn sleeps for 0.2 s as it stops


@pytest.fixture
def files(tmp_path):
    """The inspector alone, on an empty folder."""
    with alone(DataFolder(tmp_path), tmp_path) as inspector:
        yield inspector


@pytest.fixture
def remote(cloud):
    """The inspector on a stack. It looks at the bucket again for every request."""
    target = StackTarget("inlet", None, None)
    target.poll_seconds = 0
    with alone(target) as inspector:
        yield inspector


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with DevServer(tmp_path_factory.mktemp("inspector")) as server:
        yield server


@pytest.fixture
def live(server):
    return Inspector(server.client, server.url, server.path)
