"""`inlet status` on local data, from the lines that the real handlers log."""

import json
import socket
import time

import pytest

from inlet.model.times import format_rfc3339
from inlet_cli.targets.folder import files as folder_files
from inlet_cli.targets.folder import health as folder_health
from tests.support.dev import DevServer
from tests.support.requests import KEY, Sent, adopture, honch, honeycomb

FIELDS = ("status", "code", "route", "project", "key_id", "count")


@pytest.fixture
def status(cli, stack):
    stack.clock.time = time.time()

    def run(*arguments):
        with stack.folder.log.open("a") as log:
            log.write(stack.log.getvalue())
        stack.log.truncate(stack.log.seek(0))
        (found,) = cli.json("status", *arguments)
        return found, cli("status", *arguments).out

    return run


def groups(found):
    return [tuple(each[name] for name in FIELDS) for each in found["turned_away"]]


@pytest.mark.parametrize(
    ("build", "reply", "route"),
    [
        (honch, 401, "/capture"),
        (honeycomb, 400, "/1/batch/{dataset+}"),
        (adopture, 401, "/api/v1/events"),
        (lambda key: honch(key=key).dry(), 401, "/capture/validate"),
    ],
)
def test_a_known_key_is_named_in_the_log_and_not_to_its_sender(stack, status, build, reply, route):
    revoked = stack.registry.revoke_key(stack.registry.find_key(KEY).id)
    reader = stack.registry.add_key("test", "only-for-reading", ("read",))
    secrets = (KEY, KEY, "only-for-reading", "never-heard-of-it")
    answers = [stack.send(build(key=key)) for key in secrets]
    assert all(answer == answers[-1] for answer in answers)
    found, text = status()
    assert groups(found) == [
        (reply, "unauthorized", route, "test", revoked.id, 2),
        (reply, "unauthorized", route, "test", reader.id, 1),
        (reply, "unauthorized", route, None, None, 1),
    ]
    for words in ("Revoked key: 2", "without the capture scope: 1", "Unknown key: 1"):
        assert words in text
    everything = stack.folder.log.read_text() + text + json.dumps(found)
    assert not [key for key in secrets if key[:10] in everything]


def test_every_4xx_and_5xx_is_listed_with_what_to_do(stack, status):
    slow = stack.add_project("slow", rate_limit=1)
    full = stack.add_project("full", monthly_events=1)
    for request in [
        *[honch(key=slow), honch(key=full)] * 2,
        honch(key=stack.add_project("closed", blocked=True)),
        honch(key=""),
        honch({}),
        honch().but(body=b" " * 5_000_001),
        honch().but({"Content-Type": "text/csv"}),
        honch().but(method="PUT"),
        adopture().but(body=b"{"),
        Sent("/nowhere", {}),
        Sent("/health", {}),
    ]:
        stack.send(request)
    stack.fail("firehose")
    stack.send(honch())
    found, text = status()
    assert [(e["status"], e["code"], e["project"], e["kind"]) for e in found["turned_away"]] == [
        (429, "rate_limited", "slow", "rate_limited"),
        (429, "over_quota", "full", "over_quota"),
        (429, "blocked", "closed", "blocked"),
        (503, "unavailable", "test", "unavailable"),
        (401, "missing_project_key", None, "missing_project_key"),
        (413, "payload_too_large", "test", "payload_too_large"),
        (422, "invalid_event", "test", "invalid"),
        (415, "unsupported_media_type", "test", "invalid"),
        (400, "invalid_json", None, "unreadable"),
        (404, "not_found", None, "not_found"),
        (405, "method_not_allowed", None, "method_not_allowed"),
        (405, "method_not_allowed", None, "method_not_allowed"),
    ]
    assert "The rate limit is 1 a minute" in text
    assert f"inlet projects update slow --rate-limit N --data-dir {stack.path}" in text
    assert "The last fault: firehose" in text


def test_each_projects_events_and_its_month(stack, status):
    other = stack.add_project("other", monthly_events=8)
    stack.add_project("idle")
    stack.send(honch({"event": "a"}, {"event": "b"}, {}, key=other))
    stack.send(honch(key=other).dry())
    stack.send(honch())
    found, text = status()
    assert [
        [each[n] for n in ("project", "accepted", "rejected", "usage", "quota")]
        for each in found["projects"]
    ] == [
        ["idle", 0, 0, 0, None],
        ["other", 2, 1, 2, 8],
        ["test", 1, 0, 1, None],
    ]
    assert ("2 of 8 (25%)" in text, "No request was turned away" in text) == (True, True)

    stack.send(honch(key=other))  # its lease reports the first two
    stack.log.truncate(stack.log.seek(0))
    stack.folder.log.unlink()
    (line,) = status("--project", "other")[0]["projects"]
    assert (line["accepted"], line["usage"]) == (0, 2)


def test_one_project_leaves_out_the_others_and_points_to_strangers(stack, status):
    for key in (stack.add_project("other"), KEY, "wrong"):
        stack.send(honch({}, key=key))
    found, text = status("--project", "test")
    assert [each["project"] for each in found["turned_away"]] == ["test"]
    assert "1 more had no known project" in text


def test_a_flood_and_many_projects_leave_the_cause_on_the_first_screen(stack, status):
    for number in range(30):
        stack.send(honch({}, key=stack.add_project(f"p{number}")))
        stack.send(honch(key=f"guess-{number}"))
    key = stack.registry.revoke_key(stack.registry.find_key(KEY).id)
    stack.send(honch())
    lines = status()[1].splitlines()
    assert f"key {key.id}" in "".join(lines[:14])
    assert len(lines) <= 30


def logged(minutes_ago, **fields):
    moment = format_rfc3339(int(time.time() - 60 * minutes_ago) * 1_000)
    return json.dumps({"timestamp": moment, "status": 401, "code": "unauthorized"} | fields) + "\n"


@pytest.mark.parametrize("whole_bytes", [0, folder_files.WHOLE_BYTES])
def test_since_and_lines_that_are_not_requests(stack, status, monkeypatch, whole_bytes):
    monkeypatch.setattr(folder_files, "WHOLE_BYTES", whole_bytes)
    lines = [logged(minutes + 0.5) for minutes in reversed(range(100))]
    junk = ['{"status": "500"}\n', '"status":4\xff\n', logged(0, timestamp="soon"), logged(0)[:-9]]
    stack.folder.log.write_text("".join(lines + junk), "latin-1")
    assert [status(*since)[0]["turned_away"][0]["count"] for since in ([], ["--since", "5m"])] == [
        60,
        5,
    ]
    assert status()[0]["turned_away"][0]["last_seen"] == json.loads(lines[-1])["timestamp"]
    assert "Skipped 2 unreadable" in status()[1]


def test_a_scan_that_meets_its_bound_keeps_the_newest_and_says_so(stack, status, monkeypatch):
    lines = [logged(minutes) for minutes in reversed(range(50))]
    monkeypatch.setattr(folder_health, "MAX_BYTES", len("".join(lines[-10:])) + 5)
    stack.folder.log.write_text("".join(lines))
    found, text = status()
    assert found["turned_away"][0]["count"] == 10
    assert found["turned_away_since"] == json.loads(lines[-10])["timestamp"]
    assert ("counted only since" in text, found["warnings"]) == (True, [])


def test_a_logs_text_stays_text(stack, status):
    hostile = "\x1b[2J\u202e[bold]{x}$(x)"
    fields = dict.fromkeys(("code", "route", "project", "key_id"), hostile)
    stack.folder.log.write_text(logged(1, **fields) + logged(1, status=503, faults=[hostile]))
    text = status()[1]
    assert not set(text) & set("\x1b\u202e")
    assert "--project '\\u001b[2J\\u202e[bold]{x}$(x)'" in text


def test_what_the_local_gateway_refuses_is_listed_too(dev):
    assert dev.send(honch().but(path="/chunks", body=b" " * 7_000_000)).status_code == 413
    (found,) = dev.records("status")
    assert (413, "gateway_too_large", "/chunks", None, None, 1) in groups(found)


def test_an_exporter_left_on_grpc_is_told_which_setting_to_change(tmp_path, capfd):
    setting = "OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf"
    services = ["trace.v1.TraceService", "logs.v1.LogsService", "metrics.v1.MetricsService"]
    paths = [f"/opentelemetry.proto.collector.{each}/Export" for each in services]
    with DevServer(tmp_path / "dev") as dev:
        with socket.create_connection(("127.0.0.1", int(dev.url.rpartition(":")[2]))) as exporter:
            exporter.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0")
            assert exporter.recv(12) == b"HTTP/1.1 404"
        for path in [*paths, "/nowhere"]:
            assert dev.send(Sent(path, {"Content-Type": "application/grpc"})).status_code == 404
        (found,) = dev.records("status")
        assert setting in dev.inlet("status").stdout
    kinds = {each["route"]: each["kind"] for each in found["turned_away"]}
    assert kinds == dict.fromkeys(["PRI *", *paths], "grpc") | {None: "not_found"}
    assert capfd.readouterr().err.count(setting) == 1


@pytest.mark.parametrize("service", ["trace.v1.Trace", "logs.v1.Logs", "metrics.v1.Metrics"])
def test_capture_logs_grpcs_paths_and_no_other(stack, status, service):
    path = f"/opentelemetry.proto.collector.{service}Service/Export"
    assert [stack.send(Sent(each, {})).status for each in (path, f"{path}/secret")] == [404, 404]
    found = [(each["kind"], each["route"]) for each in status()[0]["turned_away"]]
    assert found == [("grpc", path), ("not_found", None)]


def test_a_missing_folder_is_an_error(cli, tmp_path):
    assert "no local data" in cli("status", "--data-dir", tmp_path / "none", code=1).err
