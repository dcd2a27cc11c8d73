"""The nested template of the forwarder."""

import json
from fnmatch import fnmatch
from unittest.mock import Mock

import pytest
from aws_lambda_powertools.metrics import EphemeralMetrics

from benchmarks.forwarding import idle_month
from inlet_cli.local.template import ROOT, read_yaml
from inlet_cli.targets.aws.erasing import _IN_FLIGHT_SECONDS
from inlet_forward.layout import CONNECT_SECONDS, FRESH_MS
from inlet_forward.monitoring import report
from inlet_forward.stack_store import StackStore, secret_name
from inlet_forward.transport import TIMEOUT_SECONDS, Reply
from tests.forwarding.world import Erasure, World
from tests.template.nested import assert_it_has_a_runbook_entry, grants_of
from tests.template.test_clean_tables import NEEDS, PARENT

NESTED = read_yaml(ROOT / "stacks/forwarder.yaml")
PROPERTIES = {name: each["Properties"] for name, each in NESTED["Resources"].items()}
ALARMS = {name: each for name, each in PROPERTIES.items() if name.endswith("Alarm")}
GRANTS = grants_of(PROPERTIES["ForwarderRole"])


def test_by_default_it_makes_nothing():
    stack = PARENT["Resources"]["Forwarder"]
    assert PARENT["Conditions"][stack["Condition"]] == {
        "Fn::Equals": [{"Ref": "Forwarding"}, "true"]
    }
    assert PARENT["Parameters"]["Forwarding"]["Default"] == "false"
    assert json.dumps(PARENT["Resources"]).count("Forwards") == 1
    assert stack["Properties"]["Parameters"].keys() == NESTED["Parameters"].keys()


def test_the_role_allows_every_call_that_it_makes_and_no_other():
    world, used = World(), set()

    def around(operation, asked, is_done):
        action = {"ListObjectsV2": "ListBucket", **NEEDS}.get(operation, operation)
        used.add((f"s3:{action}", "/".join(filter(None, (":::${Bucket}", asked.get("Key"))))))

    destination = world.add()
    world.deliver(world.rows(1)), Erasure(world, "bob")
    world.s3.around = around
    assert world.run() == [0]
    used.add(("ssm:GetParameter", f":parameter{secret_name('${Database}', destination.secret_id)}"))
    granted = [
        (a, f"*{on[on.index(':::' if 's3' in a else ':parameter') :]}")
        for a, on in GRANTS
        if "logs" not in a
    ]
    fits = {
        (call, g) for call in used for g in granted if call[0] == g[0] and fnmatch(call[1], g[1])
    }
    assert ({call for call, _ in fits}, {grant for _, grant in fits}) == (used, set(granted))
    assert [on for action, on in granted if "Put" in action] == [
        "*:::${Bucket}/forwarding/progress/*"
    ]


def test_a_lease_outlasts_a_round_and_an_erasure_outwaits_its_start():
    assert StackStore.lease_ms // 2 > FRESH_MS + 1_000 * TIMEOUT_SECONDS
    assert _IN_FLIGHT_SECONDS > FRESH_MS / 1_000 + CONNECT_SECONDS


def test_the_alarms_watch_what_is_sent():
    def sent(*faults):
        metrics, destination = EphemeralMetrics(namespace="Inlet"), world.destination()
        results = [(destination, each) for each in (world.progress(), *faults)]
        report(results, world.now, logger, metrics)
        return {name: each["Value"][0] for name, each in metrics.metric_set.items()}

    world, logger = World(), Mock()
    world.add(), world.run()
    assert sent() == {"ForwardingBehindSeconds": 0}
    assert sent(ValueError("ann@shop.test")) == {}  # which the alarm takes for a breach
    assert ALARMS["ForwardingBehindAlarm"]["TreatMissingData"] == "breaching"
    assert logger.error.called and "shop.test" not in str(logger.mock_calls)
    world.deliver(world.rows(1))
    world.answer = lambda request: Reply(503, b"", "600")
    world.run(after=3_600)
    assert sent() == {"ForwardingBehindSeconds": 3_600}
    world.answer = lambda request: Reply(401)
    world.run(after=601)
    assert sent() == {"ForwardingBehindSeconds": 0, "ForwardingPaused": 1}
    assert sent().keys() == {each["MetricName"] for each in ALARMS.values()}


@pytest.mark.parametrize("name", ALARMS)
def test_every_alarm_notifies_and_has_a_runbook_entry(name):
    assert_it_has_a_runbook_entry(name, ALARMS[name])


def test_an_idle_month_costs_little_by_the_model():
    assert idle_month()[1] < 1.5
