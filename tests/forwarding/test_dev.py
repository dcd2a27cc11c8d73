"""`inlet dev` forwards."""

import threading

import pytest

from tests.e2e.ministack import eventually
from tests.forwarding.receiver import Receiver
from tests.forwarding.world import SECRET
from tests.support.dev import DevServer
from tests.support.requests import honch

pytestmark = pytest.mark.slow


def apply(server, secret=SECRET, check=True, to="webhook", **urls):
    entries = (
        f"{name}: {{to: {to}, url: '{url}', secret_from: KEY}}" for name, url in urls.items()
    )
    text = f"projects: {{dev: {{forward: {{{', '.join(entries)}}}}}}}"
    return server.inlet("apply", "-", stdin=text.encode(), check=check, KEY=secret)


def test_one_that_hangs_delays_no_other_and_a_kill_leaves_no_lease(tmp_path, receiver):
    is_over = threading.Event()
    with Receiver() as hanging:
        hanging.answer = lambda request: None if is_over.is_set() else lambda _: is_over.wait()
        with DevServer(tmp_path) as server:
            assert "Warning" not in apply(server, a=hanging.url, b=receiver.url).stderr
            for number in range(3):
                server.send(honch({"event": f"e{number}"}, key=server.key))
                eventually(lambda: len(receiver.taken) > number and hanging.requests)  # noqa: B023
            assert (len(hanging.requests), hanging.taken) == (1, [])
            page = server.client.get(f"{server.url}/_inlet/api/forwarding").json()
            assert [(e["name"], e["state"]) for e in page["destinations"]] == [
                ("a", "active"),
                ("b", "active"),
            ]
        is_over.set()
        with DevServer(tmp_path):
            eventually(lambda: len(hanging.taken) == 3, seconds=25)
    assert hanging.names == ["e0", "e1", "e2"]


@pytest.mark.parametrize("to", ["segment", "posthog", "honeycomb"])
def test_two_inlets_that_forward_to_each_other_do_not_loop(tmp_path, to):
    with DevServer(tmp_path / "a") as a, DevServer(tmp_path / "b") as b:
        own = apply(a, a.key, check=False, to=to, other=a.url.replace("127.0.0.1", "localhost"))
        assert own.returncode == 1 and "url is this Inlet's own" in own.stderr
        apply(a, b.key, to=to, other=b.url), apply(b, a.key, to=to, other=a.url)
        # Each event goes out behind the copies that came in before it.
        for count, (sender, other) in enumerate([(a, b), (b, a), (a, b)], 1):
            sender.send(honch({"event": f"e{count}"}, key=sender.key))
            eventually(lambda: other.rows()[count - 1 :])  # noqa: B023
        for server in (a, b):
            assert [row["event"] for row in server.rows()] == ["e1", "e2", "e3"]
