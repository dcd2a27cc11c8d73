"""The forwarder as it is built and deployed, under its own role. It feeds a second Inlet."""

import subprocess

import pytest
from playwright.sync_api import expect

from inlet.model.clock import Clock
from inlet_cli.local.loopback import NOWHERE, sealed_environment
from inlet_forward.transport import Reply
from scripts.sam import TOOLS
from tests.e2e.browser import watched_page
from tests.e2e.deployment import Deployment
from tests.e2e.ministack import eventually
from tests.e2e.test_clean_tables import Objects
from tests.e2e.test_inspector_finding import audit as audit
from tests.forwarding.protocols import assert_the_same, in_each_protocol
from tests.forwarding.receiver import Receiver
from tests.forwarding.test_dev import apply
from tests.support.dev import DevServer
from tests.support.requests import honch

VENDORS = ("segment", "posthog", "honeycomb")


def test_each_protocol_reaches_a_second_inlet_in_each_format_across_an_outage(
    emulator, built, tmp_path
):
    def apply_to(stack, url, **options):
        entries = (f"{to}: {{to: {to}, url: '{url}', secret_from: {to.upper()}}}" for to in VENDORS)
        text = f"projects: {{shop: {{forward: {{{', '.join(entries)}}}}}}}"
        return stack.inlet("apply", "-", stdin=text.encode(), **options, **keys)

    def run_until(state, sent):
        def has_got_there():
            reply = functions.invoke(**forwarder, Payload=b"{}")
            assert "FunctionError" not in reply, reply["Payload"].read()
            found = stack.records("forward", "list")
            return [(each["state"], each["sent"]) for each in found] == [(state, sent)] * 3

        eventually(has_got_there, seconds=120)

    with DevServer(tmp_path) as second:
        keys = {to.upper(): second.new_project(to, shape=to) for to in VENDORS}
        stack = Deployment(emulator, built, "forwarding", BufferSeconds=0)
        assert "Forwarder" not in stack.names
        stack.wake_limiter(), Objects(stack)
        key = stack.new_project("shop")
        stack.send(honch({"event": "earlier"}, key=key)).raise_for_status()
        assert "own" in apply_to(stack, stack.outputs["Endpoint"], check=False).stderr
        assert "Forwarding=false" in apply_to(stack, second.url).stderr
        assert apply_to(stack, second.url).stdout == ""
        parameters = stack.client("ssm").describe_parameters()["Parameters"]
        assert [each["Type"] for each in parameters] == ["SecureString"] * 3

        # The emulator finds no change in a condition alone, so another parameter changes too.
        stack = Deployment(emulator, built, "forwarding", LogRetentionDays=7, Forwarding="true")
        Objects(stack)
        names, functions, events = (
            stack.names_in("Forwarder"),
            *map(stack.client, ("lambda", "events")),
        )
        forwarder, rule = {"FunctionName": names["ForwarderFunction"]}, names["ForwarderSchedule"]
        assert events.describe_rule(Name=rule)["ScheduleExpression"] == "rate(1 minute)"
        events.disable_rule(Name=rule)
        requests = in_each_protocol(key, Clock().now_ms() - 3_600_000)
        for request in requests[:3]:
            stack.send(request).raise_for_status()
        run_until("active", 3)

    for request in requests[3:]:
        stack.send(request).raise_for_status()
    sent = stack.stored("shop", 1 + len(requests))
    run_until("retrying", 3)
    assert "refused" in stack.inlet("status").stdout

    with DevServer(tmp_path, "--port", second.url.rpartition(":")[2]) as second:
        run_until("active", len(requests))
        for to in VENDORS:
            assert len(second.rows(to)) == len(requests)
            live = [each for each in sent if each["event"] != "earlier"]
            assert_the_same(to, live, second.records("events", "--project", to))
        which = ("segment", "--project", "shop")
        assert "Sent 1 event" in stack.inlet("forward", "backfill", *which, "--since", "1d").stdout
        assert '"success":true' in stack.inlet("forward", "test", *which).stdout
        assert [row["event"] for row in second.rows("segment")[-2:]] == ["earlier", "inlet_test"]

    stack.client("cloudwatch").set_alarm_state(
        AlarmName=names["ForwardingPausedAlarm"], StateValue="ALARM", StateReason="a test"
    )
    assert "ForwardingPausedAlarm" in [
        each["name"] for each in stack.records("status")[0]["alarms"]
    ]
    stack.inlet("apply", "-", stdin=b"projects: {shop: {forward: {}}}")
    assert stack.client("ssm").describe_parameters()["Parameters"] == []
    assert list(Objects(stack).under("forwarding/")) == ["forwarding/destinations.json"]
    Deployment(emulator, built, "forwarding", LogRetentionDays=3, Forwarding="false")
    with pytest.raises(functions.exceptions.ResourceNotFoundException):
        functions.get_function(**forwarder)


def test_the_forwarder_starts_with_nothing_but_its_layer_and_adds_nothing_to_capture(built):
    folder, layer = built / "Forwarder" / "ForwarderFunction", built / "CoreLayer" / "python"
    assert sorted(path.read_bytes()[18] for path in folder.rglob("*.so")) == [62, 183]
    assert not (layer / "inlet_forward").exists()
    settings = {"BUCKET": "b", "DATABASE": "d", "PYTHONPATH": str(layer)}
    command = [TOOLS / "ric/bin/python", "-BSc", "import app"]
    subprocess.run(command, cwd=folder, env=settings | sealed_environment(NOWHERE), check=True)


def test_the_page_shows_each_destination(browser, tmp_path, audit):
    with DevServer(tmp_path) as server, Receiver() as good, Receiver() as bad:
        bad.answer = lambda request: Reply(401)
        with watched_page(browser, f"{server.url}/_inlet/") as page:
            expect(page.locator("#connection")).to_have_text("Live")
            expect(page.locator("#forwarding")).to_have_count(0)
            apply(server, orders=good.url, crashes=bad.url)
            server.send(honch(key=server.key))
            rows = page.locator("#forwarding tbody tr")
            expect(rows).to_contain_text(["crashesdevpaused00", "ordersdevactive10"])
            expect(page.locator("#forwarding")).to_contain_text("inlet forward resume crashes")
            audit(page, "forwarding")
