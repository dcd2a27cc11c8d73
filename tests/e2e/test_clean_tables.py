"""The tick as it is built and deployed, under its own role. Its Athena is a stand-in of ours."""

import re
import subprocess

import pytest

from inlet.model.clock import Clock
from inlet_cli.local.loopback import NOWHERE, sealed_environment
from scripts.sam import TOOLS
from tests.clean.clients import Athena
from tests.clean.lake import Lake
from tests.clean.world import SETTINGS
from tests.e2e.deployment import Deployment
from tests.people.history import identify, sent_by
from tests.support.athena_stand_in import AthenaStandIn
from tests.support.aws_stand_in import AwsStandIn


class Objects:
    """The emulator's bucket, as the stand-ins take one."""

    def __init__(self, stack):
        self._s3, self.name = stack.client("s3"), stack.outputs["Bucket"]
        self._s3.delete_bucket_policy(Bucket=self.name)  # it asks for TLS

    def under(self, prefix):
        pages = self._s3.get_paginator("list_objects_v2").paginate(Bucket=self.name, Prefix=prefix)
        keys = [each["Key"] for page in pages for each in page.get("Contents", [])]
        return {key: self._s3.get_object(Bucket=self.name, Key=key)["Body"].read() for key in keys}

    def put(self, key, data, modified_ms=None):
        self._s3.put_object(Bucket=self.name, Key=key, Body=data)


class Both(AthenaStandIn):
    """The tick's statements go to the lake, and the command line's read it."""

    def __init__(self, objects):
        super().__init__(objects.name, lambda: objects.under("events/"), objects.put)
        self.lake = Lake(objects, Clock(), objects.name)
        self.ticks = Athena(self.lake, Clock())

    def call(self, operation, asked):
        if "_tick" in asked.get("WorkGroup", "") or "tick-" in asked.get("QueryExecutionId", ""):
            return 200, getattr(self.ticks, re.sub(r"\B([A-Z])", r"_\1", operation).lower())(
                **asked
            )
        return super().call(operation, asked)


def test_history_is_loaded_when_it_is_turned_on_and_kept_when_it_is_turned_off(emulator, built):
    stack = Deployment(emulator, built, "clean", BufferSeconds=0)
    assert "CleanDatabase" not in stack.outputs and "CleanTables" not in stack.names
    stack.wake_limiter()
    key = stack.new_project("fleet")
    for request in (
        sent_by("box", {"event": "boot"}, key=key),
        sent_by("SECRET", identify("box"), key=key),
    ):
        stack.send(request).raise_for_status()
    stack.stored("fleet", 2)

    # The emulator finds no change in a condition alone, so another parameter changes too.
    stack = Deployment(emulator, built, "clean", LogRetentionDays=7, Iceberg="true")
    names, functions, events = (
        stack.names_in("CleanTables"),
        stack.client("lambda"),
        stack.client("events"),
    )
    assert stack.outputs["CleanDatabase"] == f"{stack.outputs['Database']}_clean"
    tick = {"FunctionName": names["TickFunction"]}
    configuration = functions.get_function_configuration(**tick)
    assert (
        events.describe_rule(Name=names["TickSchedule"])["ScheduleExpression"] == "rate(5 minutes)"
    )
    (target,) = events.list_targets_by_rule(Rule=names["TickSchedule"])["Targets"]
    assert (target["Arn"], configuration.get("Layers", [])) == (configuration["FunctionArn"], [])
    events.disable_rule(Name=names["TickSchedule"])
    objects = Objects(stack)
    for name, data in objects.under("events/").items():
        objects.put(f"{name}-again", data)

    def invoke():
        reply = functions.invoke(**tick, Payload=b"{}")
        assert "FunctionError" not in reply, reply["Payload"].read()

    with AwsStandIn() as aws:
        aws.athena = Both(objects)
        variables = configuration["Environment"]["Variables"] | {"AWS_ENDPOINT_URL_ATHENA": aws.url}
        functions.update_function_configuration(**tick, Environment={"Variables": variables})
        stack.environment["AWS_ENDPOINT_URL_ATHENA"] = aws.url
        invoke()
        found = stack.inlet("query", "SELECT DISTINCT person_id FROM person_events", "--csv")
        assert (found.stdout.split(), "seconds behind" in found.stderr) == (
            ["person_id", "SECRET"],
            True,
        )
        table = f"{stack.outputs['CleanDatabase']}.clean_events"
        assert aws.athena.lake.select(f"SELECT count(*) FROM {table}") == [(2,)]
        started = len(aws.athena.ticks.queries)
        invoke()
        assert (len(aws.athena.ticks.queries), objects.under("clean/staging/")) == (started, {})

        (request,) = stack.records("people", "erase", "box", "--project", "fleet", "--yes")
        invoke()
        assert (request["state"], aws.athena.lake.select(f"FROM {table}")) == ("pending", [])

    stack.client("cloudwatch").set_alarm_state(
        AlarmName=names["CleanLagAlarm"], StateValue="ALARM", StateReason="a test"
    )
    (status,) = stack.records("status")
    assert "CleanLagAlarm" in [alarm["name"] for alarm in status["alarms"]]
    tables = status["clean_tables"]
    unknown_to_the_emulator = ["purge: forget_versions: InvalidAction"]
    assert (tables["pending_erasures"], tables["problems"]) == (1, unknown_to_the_emulator)

    kept = objects.under("clean/")
    stack = Deployment(emulator, built, "clean", LogRetentionDays=3, Iceberg="false")
    assert "CleanDatabase" not in stack.outputs and objects.under("clean/") == kept
    with pytest.raises(functions.exceptions.ResourceNotFoundException):
        functions.get_function(**tick)


def test_the_tick_is_built_for_both_architectures_and_adds_nothing_to_capture(built):
    folder = built / "CleanTables" / "TickFunction"
    assert sorted(path.read_bytes()[18] for path in folder.rglob("*.so")) == [62, 183]
    assert sum(path.stat().st_size for path in folder.rglob("*")) < 30_000_000
    layer = {path.name for path in (built / "CoreLayer" / "python").iterdir()}
    assert not layer & {"inlet_clean", "pydantic", "boto3"}
    # With nothing else installed.
    settings = {name.upper(): str(value) for name, value in SETTINGS} | sealed_environment(NOWHERE)
    subprocess.run(
        [TOOLS / "ric/bin/python", "-BSc", "import app"], cwd=folder, env=settings, check=True
    )
