"""The nested template of the tick."""

import json
from fnmatch import fnmatch

import pytest
from aws_lambda_powertools.metrics import EphemeralMetrics
from botocore.session import get_session

from benchmarks.clean_costs import cost_table
from inlet_clean.metrics import report
from inlet_clean.settings import Settings
from inlet_cli.local.template import ROOT, read_yaml
from tests.clean.world import DAY, HOUR, World
from tests.people.history import did, signs_in
from tests.support.stack import template
from tests.template.nested import assert_it_has_a_runbook_entry, grants_of
from tests.template.test_permissions import OPERATION_OF

PARENT, NESTED = template().document, read_yaml(ROOT / "stacks/clean-tables.yaml")
PROPERTIES = {name: each["Properties"] for name, each in NESTED["Resources"].items()}
ALARMS = {name: each for name, each in PROPERTIES.items() if name.endswith("Alarm")}
GRANTS = grants_of(PROPERTIES["TickRole"])
NEEDS = {"CopyObject": "PutObject", "HeadObject": "GetObject", "DeleteObjects": "DeleteObject"}


def test_by_default_it_makes_nothing():
    stack = PARENT["Resources"]["CleanTables"]
    assert stack["Condition"] == PARENT["Outputs"]["CleanDatabase"]["Condition"] == "HasIceberg"
    assert PARENT["Conditions"]["HasIceberg"] == {"Fn::Equals": [{"Ref": "Iceberg"}, "true"]}
    assert PARENT["Parameters"]["Iceberg"]["Default"] == "false"
    assert json.dumps(PARENT["Resources"]).count("HasIceberg") == 1
    assert stack["Properties"]["Parameters"].keys() == NESTED["Parameters"].keys()
    assert "Transform" not in NESTED


def test_it_owns_no_data_and_gives_the_function_its_settings():
    variables = PROPERTIES["TickFunction"]["Environment"]["Variables"]
    assert variables.keys() == {*map(str.upper, Settings.model_fields), "POWERTOOLS_SERVICE_NAME"}
    assert variables["CLEAN_DATABASE"] == PARENT["Outputs"]["CleanDatabase"]["Value"]
    glue = json.dumps([each for each in PROPERTIES.values() if "CatalogId" in each])
    assert "_clean" not in glue and "clean/tables" not in glue
    raw = PARENT["Resources"]["EventsTable"]["Properties"]["TableInput"]["StorageDescriptor"]
    staged = PROPERTIES["StagedEventsTable"]["TableInput"]["StorageDescriptor"]
    assert staged | {"Location": ""} == raw | {"Location": ""}


def test_every_action_exists_and_none_can_change_a_raw_file():
    session, operation_of = get_session(), OPERATION_OF | {"ListMultipartUploadParts": "ListParts"}
    for action, resource in GRANTS:
        service, name = action.split(":")
        known = session.get_service_model(service).operation_names
        assert operation_of.get(name, name) in known
        assert resource != "*" and (name == "GetObject" or "/events/" not in resource)


def test_the_role_allows_every_call_that_the_tick_makes():
    world, used = World(), set()

    def around(operation, asked, is_done):
        if operation == "ListObjectsV2":
            used.add(("s3:ListBucket", ""))
        elif "Bucket" not in asked:
            used.add((f"{'athena' if 'Query' in operation else 'glue'}:{operation}", ""))
        else:
            objects = asked["Delete"]["Objects"] if "Delete" in asked else [asked]
            used.update((f"s3:{NEEDS.get(operation, operation)}", o["Key"]) for o in objects)
        if "CopySource" in asked:
            used.add(("s3:GetObject", asked["CopySource"]["Key"]))

    world.glue.versions["clean_events"] = set(map(str, range(101)))
    with world.meanwhile(around):
        world.deliver(signs_in("ann")), world.deliver(day="2026-12-20", data=b"{")
        world.tick(), world.order("ann"), world.tick(), world.tick(after=DAY + HOUR)
    assert world.request()["state"] == "done"
    for action, key in used:
        folders = [on.partition("${Bucket}/")[2] for each, on in GRANTS if each == action]
        assert any(fnmatch(key, each) for each in folders), (action, key)


def test_the_alarms_watch_what_is_sent_and_only_a_fault_sends_more_than_the_lag():
    def sent(hours):
        metrics = EphemeralMetrics(namespace="Inlet")
        report(world.state, world.clock.now_ms() + hours * 3_600_000, metrics)
        return {name: each["Value"][0] for name, each in metrics.metric_set.items()}

    world = World()
    world.tick()
    assert sent(hours=2) == {"CleanLagSeconds": 7_200}
    world.deliver(did("ann"), data=b"{"), world.order("ann"), world.tick()
    ours = {each["MetricName"] for each in ALARMS.values() if each["Namespace"] == "Inlet"}
    assert sent(hours=73).keys() == ours


@pytest.mark.parametrize("name", ALARMS)
def test_every_alarm_notifies_and_has_a_runbook_entry(name):
    assert_it_has_a_runbook_entry(name, ALARMS[name])


def test_the_manual_has_the_cost_that_the_model_gives():
    assert cost_table() in (ROOT / "docs/guides/iceberg.md").read_text()
