"""What version 0.2.0 wrote must keep working in every later version."""

import json
import shutil
from pathlib import Path

import pytest

from inlet.model.clock import Clock
from inlet_clean.state import State
from tests.support import otlp
from tests.support.clock import START, FakeClock
from tests.support.encoder import message, single
from tests.support.requests import chunk, segment, track
from tests.support.stack import Stack

DATA = Path(__file__).parents[1] / "data" / "version-0.2.0"
EVENTS = ["json", "$identify", "wire", "First", "tap", "span", "log", "call"]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(DATA / "folder", tmp_path / "folder")


def test_the_folder_opens_whole(cli, folder, tmp_path):
    here, test = ("--data-dir", folder), ("--project", "test")
    assert [each["event"] for each in cli.json("events", *test, *here)] == EVENTS
    sql = "SELECT event FROM person_events WHERE person_id = 'ann' ORDER BY received_time"
    assert [row["event"] for row in cli.json("query", sql, *here)] == ["json", "$identify", "call"]
    limits = {each["name"]: each["max_body_bytes"] for each in cli.json("projects", "list", *here)}
    assert limits == {"test": 600_000, "other": 524_288}
    assert len(cli("rejected", "export", *here).out.splitlines()) == 2
    (receipt,) = cli.json("people", "erasures", *here)
    assert (receipt["state"], receipt["events"]) == ("done", 1)
    cli("coredumps", "get", "crash-1", *test, "--output", tmp_path / "core", *here)
    assert (tmp_path / "core").read_bytes() == b"image"


def test_its_keys_work_and_resends_keep_their_uuids(folder):
    stack = Stack(folder, FakeClock(START + 600))
    before = len(stack.rows())
    for request in (
        chunk(single(message({"event": "wire"}))),
        otlp.traces(otlp.span(name="span"), resource={"service.name": "api"}),
        otlp.logs({"eventName": "log", "attributes": otlp.attributes({"log.record.uid": "l-1"})}),
        segment(track("call", userId="ann", messageId="m-1", timestamp="2026-12-20T12:00:00Z")),
    ):
        stack.send(request)
    assert (len(stack.rows()), len(stack.unique_rows())) == (before + 4, before)


def test_the_second_streams_file_opens_whole(cli, cloud):
    cloud.deliver(Clock().now_ms(), (DATA / "members.gz").read_bytes(), suffix=".gz")
    names = [each["event"] for each in cli.json("events", "--stack", "inlet")]
    assert names == [f"member-{n}" for n in range(3) for _ in range(20)]


def test_the_ticks_state_opens_whole():
    saved = (DATA / "tick-state.json").read_text()
    again = json.loads(State.model_validate_json(saved).model_dump_json())
    assert again.items() >= json.loads(saved).items()
