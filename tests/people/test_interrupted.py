"""An erasure that is killed after any step, or has company, still loses nothing and finishes."""

import os
import re
import shutil
import threading
from itertools import count
from pathlib import Path

import pytest

from inlet_cli.local.database import Database
from inlet_cli.targets.folder.erasing import LocalErasing
from tests.people.history import did, identify, sent_by, signs_in
from tests.people.scene import PHONE, binary, check_erased, crash, set_scene
from tests.support.dev import DevServer
from tests.support.encoder import frames
from tests.support.requests import chunk


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path: path.read_bytes() for path in files if not path.name.endswith("-shm")}


@pytest.mark.slow
def test_a_folder_as_a_kill_would_leave_it_after_each_step(local, monkeypatch, tmp_path):
    set_scene(local)
    before, folder, moments = local.files(), local.stack.path, []

    def watch(patch, owner, name):
        real = getattr(owner, name)

        def watched(*arguments):
            result = real(*arguments)
            if (now := contents(folder)) not in moments:
                moments.append(now)
            return result

        patch.setattr(owner, name, watched)

    with monkeypatch.context() as patch:
        for owner, name in ((os, "fsync"), (Path, "replace"), (Database, "_run")):
            watch(patch, owner, name)
        local.erase(PHONE)
    assert len(moments) > 30
    for number, moment in enumerate(moments[:-1]):
        local.stack.path = local.flags[1] = tmp_path / f"killed-{number}"
        for path, data in moment.items():
            local.write(path.relative_to(folder), data)
        local.erase(PHONE)
        check_erased(local, before)
        shutil.rmtree(local.stack.path)


@pytest.mark.slow
def test_a_bucket_as_a_kill_would_leave_it_after_each_step(remote):
    set_scene(remote)
    before, cloud, moments = remote.files(), remote.cloud, []

    def watch(key):
        if not key.startswith("query-results/"):
            moments.append(dict(cloud.objects))

    cloud.before_write = watch
    remote.erase(PHONE)
    cloud.before_write = lambda key: None
    assert len(moments) > 15
    for moment in moments:
        cloud.replace_all(moment)
        remote.erase(PHONE)
        check_erased(remote, before)


def test_a_shared_device_does_not_lead_to_its_next_user_half_way(remote):
    remote.store(signs_in("ann", "D"))
    last = remote.store(signs_in("bob", "D"), did("D"))
    remote.cloud.before_write = lambda key: key == last and "refuse"
    remote.erase("D", code=1)
    assert remote.json("people", "erasures")[0]["state"] == "pending"
    assert not any(word in b"".join(remote.lines("erasures/")) for word in (b'"D"', b'"ann"'))
    remote.cloud.before_write = lambda key: None
    assert "Going on with" in remote.erase("D").out
    assert [each["distinct_id"] for each in remote.json("events")] == ["bob"]


def test_a_row_that_arrives_after_the_survey_is_followed_before_it_goes(local, monkeypatch):
    key, rewrite = local.store(did("ann")), LocalErasing.rewrite
    local.store(did("D"), bobs := did("bob"))
    late = iter([signs_in("ann", "D") + did("ann", "$crash", {"crash_id": "c"})])
    local.stack.database.put_object("coredumps/test/c/0.bin", "", b"image")

    def with_late_rows(self, file, change):
        with (local.stack.path / key).open("ab") as stored:
            stored.write(next(late, b""))
        return rewrite(self, file, change)

    monkeypatch.setattr(LocalErasing, "rewrite", with_late_rows)
    local.erase("ann")
    assert (local.lines(), local.coredumps()) == ([bobs], [])


def test_an_event_that_arrives_as_the_file_is_replaced_is_kept(local, monkeypatch):
    local.stack.send(sent_by("ann"))
    sender = threading.Thread(target=local.stack.send, args=[sent_by("bob")])

    def replace(copy, path, real=Path.replace):
        if path.name == "part.ndjson":
            sender.start()
            sender.join(0.5)  # time enough to store it, if nothing held it back
        return real(copy, path)

    monkeypatch.setattr(Path, "replace", replace)
    local.erase("ann")
    sender.join()
    assert [row["distinct_id"] for row in local.stack.rows()] == ["bob"]


def test_a_server_that_would_not_wait_for_a_rewrite_stops_the_erasure(local):
    local.store(line := did("ann"))
    with local.stack.folder.claim():  # and nothing more, as version 0.1.0 does
        assert "restart it first" in local.erase("ann", code=1).err
    assert local.lines() == [line]


@pytest.mark.slow
def test_beside_a_running_server_no_event_is_lost(tmp_path):
    image = b"SECRET" * 2_000
    with DevServer(tmp_path) as dev:

        def upload():
            sent = frames(image, 5_000, coredump=True, message_id=next(numbers))
            return [dev.send(chunk(each, "c", dev.key)).status_code for each in sent]

        def keep_sending():
            while not done.is_set():
                event = {"event": str(next(numbers))}
                dev.send(sent_by("bob", event, key=dev.key)).raise_for_status()
                accepted.append(event["event"])

        numbers, accepted, done = count(1), [], threading.Event()
        assert upload() == [202, 202, 204]
        unfinished = frames(binary("bob", {"event": "slow"}), 50)
        assert dev.send(chunk(unfinished[0], key=dev.key)).status_code == 202
        for number in range(3):
            dev.send(sent_by(f"SECRET{number}", identify("x"), crash("c"), key=dev.key))
        (path,) = tmp_path.glob("events/*/part.ndjson")
        path.write_bytes(path.read_bytes() + did("cy") * 30_000)  # so that a rewrite takes a while
        senders = [threading.Thread(target=keep_sending) for _ in range(2)]
        for sender in senders:
            sender.start()
        try:
            for number in range(3):
                dev.inlet("people", "erase", f"SECRET{number}", "--project", "dev", "--yes")
        finally:
            done.set()
            for sender in senders:
                sender.join()
        assert len(accepted) > 20
        assert sorted(row["event"] for row in dev.rows()) == sorted(accepted)
        assert not re.search(rb"SECRET[^_]|U0VDUkVU", b"".join(contents(tmp_path).values()))
        assert [dev.send(chunk(each, key=dev.key)).status_code for each in unfinished[1:]][
            -1
        ] == 204
        assert upload() == [202, 202, 204]
        assert [each["size"] for each in dev.records("coredumps", "list")] == [len(image)]
