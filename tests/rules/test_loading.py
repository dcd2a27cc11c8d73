"""How capture comes by a project's rules, and what it does when it cannot."""

import json
import re
import subprocess
import sys

import pytest

from inlet.model.rules import RuleSet
from inlet_cli.local.database import LocalKeysTable
from inlet_cli.local.gateway import gateway_event
from inlet_cli.local.template import ROOT
from tests.rules.test_actions import SENDERS
from tests.support.requests import KEY, honch
from tests.support.rules import CARD, MASK_ALL, project_file, rule_set, store_of
from tests.support.transport import aws_error

PAYING = honch({"event": "pay", "properties": {"card": CARD}}, {"event": "", "card": CARD})
SERVE = """
import json, sys, app
for event in json.load(sys.stdin):
    app.handler(event, None)
print(json.dumps(list(sys.modules)), file=sys.stderr)
"""


def reads(stack):
    return [call.json["Key"]["pk"]["S"].partition("#")[0] for call in stack.calls_to("keystable")]


def test_a_project_with_no_rules_makes_no_call_for_them(stack, rules):
    rules(MASK_ALL), rules()
    stack.send(PAYING)
    assert reads(stack) == ["key", "project"]


def test_only_what_a_project_uses_is_imported(dev):
    key = dev.new_project("imports")
    requests = [send((name, {})) for send in SENDERS.values() for name in ("tap", "")]
    events = [
        gateway_event(
            "POST", r.path, r.headers.items(), r.body.replace(KEY.encode(), key.encode()), ""
        )
        for r in requests
    ]

    def loaded(*rules, plan=None):
        dev.inlet("apply", "-", stdin=project_file(*rules, plan=plan, project="imports").encode())
        done = subprocess.run(
            [sys.executable, "-c", SERVE],
            input=json.dumps(events).replace(KEY, key),
            cwd=ROOT / "functions" / "capture",
            env=dev.info["environment"]["CaptureFunction"],
            capture_output=True,
            text=True,
        )
        pattern = r"^inlet\.\w+\.rules$|^inlet\.rules|personal_data|policies|jsonschema"
        return {name for name in json.loads(done.stderr) if re.search(pattern, name)}

    assert loaded() == set() and len(dev.rows("imports")) > len(SENDERS)
    assert "jsonschema_rs" not in loaded(MASK_ALL) >= {"inlet.rules.finders"}
    assert "jsonschema_rs" in loaded(plan="{events: {tap: {}}}")


def test_rules_are_read_once_and_a_change_arrives_as_fast_as_a_settings(stack):
    store_of(stack).write(rule_set("drop: {event: noise}"))
    for _ in range(3):
        stack.send(PAYING), stack.clock.sleep(30)
    assert reads(stack).count("rules") == 1
    store_of(stack).write(rule_set(MASK_ALL))
    stack.send(PAYING)
    assert [each["card"] for each in stack.properties()] == [CARD] * 3 + ["[card]"]


def test_a_key_that_was_cached_earlier_brings_back_no_older_rules(stack):
    other = "honch_" + "Other0" * 5
    stack.registry.add_key("test", other)
    store_of(stack).write(rule_set("drop: {event: noise}"))
    auth = honch(key=other).but({"X-Honeycomb-Team": other}, path="/1/auth", method="GET")
    assert stack.send(auth).status == 200
    store_of(stack).suppress(["user-1"])
    for key in (KEY, other, KEY):
        stack.send(honch(key=key))
    assert len(stack.rows()) == 1


def failing_at(prefix):
    def intercept(call, proceed):
        return aws_error(call) if f'"{prefix}#'.encode() in call.body else proceed()

    return intercept


@pytest.mark.parametrize("item", ["rules", "secret", "suppressed"])
def test_rules_that_cannot_be_read_give_503_and_store_nothing(stack, rules, item):
    rules(MASK_ALL, "hash: {fields: email}")
    store_of(stack).suppress(["bob"])
    stack.intercept = failing_at(item)
    requests = [PAYING, PAYING.dry(), *(send(("pay", {"card": CARD})) for send in SENDERS.values())]
    assert {stack.send(request).status for request in requests} == {503}
    assert stack.calls_to("firehose") == []
    stack.heal()
    assert stack.send(PAYING).status == 200 and stack.properties()[0]["card"] == "[card]"


def test_cached_rules_ride_out_a_failing_table_unless_they_are_known_to_be_outdated(stack, rules):
    rules(MASK_ALL)
    stack.send(PAYING)
    stack.fail("keystable"), stack.clock.sleep(600)
    assert stack.send(PAYING).status == 200
    assert [each["card"] for each in stack.properties()] == ["[card]"] * 2
    rules(MASK_ALL, "remove: {fields: card}")
    stack.intercept = failing_at("rules")
    assert stack.send(PAYING).status == 503


class Later(RuleSet, frozen=True):
    encrypt: bool = True


@pytest.mark.parametrize("packed", ["", "not base64", Later().packed()])
def test_damaged_rules_and_a_later_releases_give_503_until_they_are_replaced(
    stack, rules, cli, file, packed
):
    rules(MASK_ALL)
    LocalKeysTable(stack.database).update("rules#test", {"packed": packed})
    assert stack.send(PAYING).status == 503
    assert stack.log_lines()[-1]["faults"] == ["the rules of the project test cannot be read"]
    assert "damaged" in cli("apply", file("projects: {test: {rules: []}}"), code=1).err
    cli("apply", file(project_file(MASK_ALL)))
    stack.clock.sleep(30)
    assert stack.send(PAYING).status == 200
