import gzip
import json
from datetime import UTC, datetime

import msgpack
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceResponse

from inlet.protocols.bodies.zstandard import zstd
from inlet_cli.local.template import ROOT, read_yaml
from inlet_cli.sql.tables import PEOPLE_TABLES
from inlet_cli.targets.aws.sql import run_query
from tests.e2e.ministack import eventually
from tests.support import otlp
from tests.support.encoder import frames, message, single
from tests.support.requests import (
    Sent,
    adopture,
    app_event,
    chunk,
    honch,
    honeycomb,
    segment_call,
    track,
)


def test_each_protocols_events_reach_s3(deployed):
    key = deployed.new_project("protocols")
    packed = zstd.compress(msgpack.packb([{"data": {"name": "honeycomb"}}]))
    requests = [
        (honch({"event": "json"}, key=key).once(), 200),
        (honch({"event": "json"}, key=key).once(), 200),
        *zip(
            [chunk(f, key=key) for f in frames(message({"event": "wire"}), 60)],
            (202, 204),
            strict=True,
        ),
        (
            honeycomb(dataset="team/app", key=key).but(
                {"Content-Type": "application/msgpack"}, body=packed
            ),
            200,
        ),
        (adopture(app_event(timestamp=datetime.now(UTC).isoformat()), key=key), 202),
        (otlp.logs({"eventName": "log"}, key=key), 200),
        (segment_call(track("call"), key="").but(path=f"/v1/t?writeKey={key}"), 200),
        (segment_call(track("dry"), key=key).dry(), 200),
        (Sent("/v1/projects/any/settings", {}, method="GET"), 200),
        (honch({"event": "dry"}, key=key).dry(), 200),
        (honch({}, key=key).once("released"), 422),
        (honch(key="wrong"), 401),
        (Sent("/health", {}, method="GET"), 200),
        (Sent("/nope", {}), 404),
    ]
    assert [deployed.send(request).status_code for request, _ in requests] == [
        s for _, s in requests
    ]
    spans = otlp.as_protobuf(otlp.traces(otlp.span(), otlp.span(spanId=""), key=key))
    partial = ExportTraceServiceResponse.FromString(deployed.send(spans).content).partial_success
    assert partial.rejected_spans == 1
    assert sorted(
        (row["source"], row["event"], row["dataset"]) for row in deployed.stored("protocols", 7)
    ) == [
        ("adopture", "tap", None),
        ("honch.json", "json", None),
        ("honch.wire", "wire", None),
        ("honeycomb", "honeycomb", "team/app"),
        ("otlp", "log", "unknown_log_source"),
        ("otlp", "work", "unknown_service"),
        ("segment", "call", None),
    ]


def test_the_limiter_function_gives_a_429(deployed):
    key = deployed.new_project("five", "--rate-limit", 5)
    by_minute = {}
    for _ in range(12):
        response = deployed.send(honch(key=key))
        by_minute.setdefault(response.headers["x-ratelimit-reset"], []).append(response.status_code)
    assert all(each == ([200] * 5 + [429] * 7)[: len(each)] for each in by_minute.values())


def test_projects_and_keys_can_be_changed(deployed):
    deployed.new_project("changed")
    (project,) = deployed.records("projects", "update", "changed", "--blocked", "--ip", "drop")
    assert (project["blocked"], project["ip"], project["rate_limit"]) == (True, "drop", 6000)
    (key,) = deployed.records("keys", "import", "changed", stdin=b"burnt-into-firmware")
    deployed.inlet("keys", "revoke", key["id"])
    assert deployed.send(honch(key="burnt-into-firmware")).status_code == 401
    assert "already exists" in deployed.inlet("projects", "create", "changed", check=False).stderr


def test_coredumps_come_back(deployed, tmp_path):
    key, crash_id = deployed.new_project("crashes"), "../a b"
    # The emulator speaks plain HTTP, which the bucket's policy refuses, as it should.
    assert deployed.send(chunk(single(b"image", coredump=True), crash_id, key)).status_code == 503
    deployed.client("s3").delete_bucket_policy(Bucket=deployed.outputs["Bucket"])
    for image in (b"z" * 600, b"a" * 600, b"z" * 600):
        for frame in frames(image, 512, coredump=True):
            assert deployed.send(chunk(frame, crash_id, key)).is_success
    assert [each["crash_id"] for each in deployed.records("coredumps", "list")] == [crash_id] * 2
    deployed.inlet(
        "coredumps", "get", crash_id, "--project", "crashes", "--output", tmp_path / "core"
    )
    assert (tmp_path / "core").read_bytes() == b"z" * 600


def test_query_drops_repeats_and_pages(deployed):
    key = deployed.new_project("sql")
    for number in (0, 1, 2, 2):
        (frame,) = frames(message(*[{"event": "e"}] * 500), message_id=number)
        assert deployed.send(chunk(frame, key=key)).status_code == 204
    deployed.stored("sql", 1_500)
    sql = "SELECT event, timestamp FROM events WHERE project_id = 'sql'"
    assert (
        deployed.records("query", sql, "--since", "1d")
        == [{"event": "e", "timestamp": 1_700_000_000_000}] * 1_500
    )
    assert "nope" in deployed.inlet("query", "SELECT nope FROM events", check=False).stderr

    where = deployed.client("athena"), deployed.outputs["WorkGroup"], deployed.outputs["Database"]
    results = {
        name: list(run_query(*where, saved["Properties"]["QueryString"], None).rows)
        for name, saved in read_yaml(ROOT / "stacks/saved-queries.yaml")["Resources"].items()
        if saved["Properties"]["Name"] not in PEOPLE_TABLES  # which ministack cannot run
    }
    assert len(results["RecentEventsQuery"]) == 1_000
    assert sum(row[2] for row in results["EventsADayQuery"] if row[1] == "sql") == 1_500
    assert [
        [*row[:3], float(row[3])] for row in results["WeightedCountsQuery"] if row[0] == "sql"
    ] == [["sql", "e", 1_500, 1_500]]


def test_rejected_data_is_listed_and_replayed(deployed, tmp_path):
    key = deployed.new_project("fixes")
    deployed.send(honch({"event": "a", "timestamp": "soon"}, key=key))
    (reason,) = eventually(lambda: deployed.records("rejected", "list", "--project", "fixes"))
    assert (reason["code"], reason["count"]) == ("invalid_timestamp", 1)
    exported = deployed.inlet("rejected", "export", "--project", "fixes").stdout
    (tmp_path / "fix").write_text(exported.replace('"soon"', "1700000000000"))
    deployed.inlet("rejected", "replay", tmp_path / "fix", "--url", deployed.url, INLET_KEY=key)
    assert [row["timestamp"] for row in deployed.stored("fixes", 1)] == [1_700_000_000_000]


def test_gzipped_objects_are_read_as_firehose_writes_them(deployed):
    key = deployed.new_project("zipped")
    deployed.send(honch(key=key))
    (row,) = deployed.stored("zipped", 1)
    line = json.dumps(row | {"uuid": "other", "properties": "{}", "context": "{}"}).encode() + b"\n"
    s3, where = deployed.client("s3"), {"Bucket": deployed.outputs["Bucket"]}
    where["Key"] = f"events/dt={row['received_at'][:10]}/two-members.gz"
    s3.put_object(Body=gzip.compress(line[:50]) + gzip.compress(line[50:]), **where)
    result = deployed.inlet("events", "--project", "zipped", "--since", "1h")
    s3.delete_object(**where)
    assert (len(result.stdout.splitlines()), "60 seconds behind" in result.stderr) == (2, True)


def test_smoke_finds_the_emulators_quirks_and_proves_delivery(deployed):
    key = deployed.new_project("smoke")
    arguments = ("smoke", "--url", deployed.url, "--write")
    results = {
        each["check"]: each["ok"]
        for each in deployed.records(*arguments, INLET_KEY=key, check=False)
    }
    for name in (
        "health",
        "JSON",
        "binary body",
        "OpenTelemetry",
        "delivery to S3",
        "query through Athena",
    ):
        assert results[name], name
    assert results["gzip"] is False  # ministack corrupts gzip that is labelled as JSON


def test_iam_is_enforced(deployed):
    """Otherwise nothing above would show that the roles are enough."""
    key = deployed.new_project("iam")
    iam, role = deployed.client("iam"), deployed.names["CaptureRole"]
    deny = {"Statement": [{"Effect": "Deny", "Action": "firehose:PutRecordBatch", "Resource": "*"}]}
    iam.put_role_policy(RoleName=role, PolicyName="deny", PolicyDocument=json.dumps(deny))
    denied = deployed.send(honch(key=key)).status_code
    iam.delete_role_policy(RoleName=role, PolicyName="deny")
    assert (denied, deployed.send(honch(key=key)).status_code) == (503, 200)
