import json
import time
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from inlet.model.times import format_rfc3339
from inlet_cli.errors import Failure
from inlet_cli.features.events.reading import RejectedReader
from inlet_cli.features.rejected import replay
from inlet_cli.targets.folder.target import LocalTarget
from tests.support.dev import DevServer, inlet, records
from tests.support.encoder import frames, message, single
from tests.support.requests import CONTEXT, adopture, app_event, chunk, honch, honeycomb

BAD = {"event": "reading", "properties": {"$battery_level": "low"}}


def count(path, project):
    sql = f"SELECT count(*) AS n FROM events WHERE project_id = '{project}'"
    return records("query", sql, "--data-dir", path)[0]["n"]


def test_see_why_export_fix_replay_and_count_with_the_server_stopped(tmp_path):
    data, edited = tmp_path / "data", tmp_path / "fix.ndjson"
    with DevServer(data) as dev:
        for _ in range(2):
            dev.send(honch(BAD, BAD, key=dev.key))
        dev.send(honch({"event": "good"}, BAD, key=dev.key))
        dev.send(honeycomb({"dta": {"n": 1}}, dataset="..%2Fa b%3F", key=dev.key))
        dev.send(honch(key=dev.key).but(body=honch().body[:-1] + b",}"))
    reasons = records("rejected", "list", "--data-dir", data)
    assert [(each["count"], each["field"]) for each in reasons] == [
        (2, "events[].properties.$battery_level"),
        (1, "[].data"),
        (1, ""),
    ]
    text = inlet("rejected", "export", "--data-dir", data).stdout
    text = text.replace('"low"', "12").replace('"dta"', '"data"').replace('],}"', ']}"')
    # As PowerShell saves it, after jq has spread it over lines.
    spread = "\r\n".join(json.dumps(json.loads(line), indent=2) for line in text.splitlines())
    edited.write_text(spread, "utf-16")
    for _ in range(2):
        assert records("rejected", "replay", edited, "--data-dir", data) == [
            {"accepted": 4, "refused": 0}
        ]
        assert count(data, "dev") == 5
    events = records("events", "--data-dir", data)
    assert events[3]["dataset"] == "../a b?"
    arrivals = [json.loads(line)["received_at"] for line in text.splitlines()]
    assert [format_rfc3339(event["timestamp"]) for event in events[1:]] == arrivals


def test_replaying_before_and_after_a_settings_change_adds_each_event_once(dev):
    key = dev.new_project("settings")
    old = app_event(timestamp=(datetime.now(UTC) - timedelta(hours=80)).isoformat())
    large = message({"event": "large", "properties": {"raw": bytes(100_000)}})
    relayed = single(
        message({"event": "boot", "timestamp": 5, "properties": {"raw": b"x", "k": key}})
    )
    dev.send(adopture(old, key=key))
    dev.send(chunk(relayed, key=key).but({"X-Honch-Relay-Id": "phone"}))
    for frame in frames(large, 60_000, message_id=2):
        dev.send(chunk(frame, key=key))
    dev.send(chunk(frames(b"lone", 2, coredump=True)[1], key=key))
    replay = ["rejected", "replay", "--project", "settings"]

    failed = dev.inlet(*replay, INLET_KEY=key, check=False)
    assert (failed.returncode, "more than 72 hours old" in failed.stderr) == (1, True)
    dev.inlet("projects", "update", "settings", "--max-event-age", 100, "--binary-properties")
    for each in (key, dev.records("keys", "create", "settings")[0]["key"]):
        assert dev.records(*replay, INLET_KEY=each) == [{"accepted": 3, "refused": 0}]
    assert count(dev.path, "settings") == 3


def test_editing_again_after_a_failed_or_good_replay_adds_each_event_once(dev, tmp_path):
    key = dev.new_project("edits")
    dev.send(chunk(b"\x1f" * 70_000, key=key).but({"Content-Encoding": "gzip"}))
    dev.send(honch(BAD, {"event": "fine"}, context=CONTEXT | {"$os": "x"}, key=key))
    hopeless, item = map(
        json.loads, dev.inlet("rejected", "export", "--project", "edits").stdout.splitlines()
    )
    body = item["request"]["body"]

    def replay(**options):
        (tmp_path / "file").write_text(json.dumps(hopeless) + json.dumps(item, **options))
        (result,) = dev.records("rejected", "replay", tmp_path / "file", INLET_KEY=key, check=False)
        return result["accepted"], count(dev.path, "edits")

    del body["context"]["$os"]
    assert replay() == (0, 0)
    del body["events"][0]
    assert replay() == (1, 1)
    body["events"][0]["properties"] = {"b": 1, "a": 2}
    assert replay(sort_keys=True) == (1, 1)
    assert len(dev.inlet("rejected", "export", "--project", "edits").stdout.splitlines()) == 2


def test_a_key_replays_only_its_own_project(cli, stack, monkeypatch):
    stack.send(honch(BAD))
    monkeypatch.setenv("INLET_KEY", stack.add_project("other"))
    assert "belongs to other" in cli("rejected", "replay", code=1).err
    assert "belongs to other" in cli("rejected", "replay", "--project", "test", code=1).err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"low"', "low", "not valid JSON: Expecting value at line 2"),
        ('"/capture"', '"/health"', "line 2: request.path"),
        ('"body"', '"bdy"', "line 2: request needs exactly one"),
        ('"body"', '"body_text":"{","body"', "line 2: request needs exactly one"),
        ('"low"', "1", "line 2: an earlier item has this id"),
    ],
)
def test_a_bad_edit_is_named_before_anything_is_sent(
    cli, stack, tmp_path, monkeypatch, old, new, cause
):
    monkeypatch.setenv("INLET_KEY", key := stack.add_project("edits"))
    stack.send(honch(BAD, key=key))
    line = cli("rejected", "export").out
    (tmp_path / "edited").write_text(line + line.replace(old, new))
    assert cause in cli("rejected", "replay", tmp_path / "edited", code=1).err


def test_a_429_is_waited_out_unless_it_is_a_quota(stack, monkeypatch):
    stack.send(honch(BAD))
    (item,) = RejectedReader(LocalTarget(stack.path)).new()
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)

    def client(*replies):
        stored = {"status": "ok", "accepted": 1, "rejected": 0, "errors": []}
        responses = (
            httpx.Response(status, headers={"Retry-After": wait}, json=None if wait else stored)
            for status, wait in replies
        )
        transport = httpx.MockTransport(lambda _: next(responses))
        return httpx.Client(base_url="http://127.0.0.1", transport=transport)

    assert replay.send(client((429, "37"), (503, "1"), (200, "")), item, "key") is None
    assert waits == [37, 1]
    with pytest.raises(Failure, match="429"):
        replay.send(client((429, "3600")), item, "key")
