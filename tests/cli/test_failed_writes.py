"""Local mode on a disk that refuses writes."""

import errno
import json
import os
import resource
import shutil
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from inlet_cli.local import firehose, functions_log
from inlet_cli.local.folder import DataFolder
from tests.support.dev import INLET, DevServer, inlet
from tests.support.encoder import frames, message, single
from tests.support.requests import chunk, honch

TOO_LARGE = os.strerror(errno.EFBIG)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has prlimit")


@contextmanager
def files_limited(dev, size):
    before = resource.prlimit(dev.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(dev.process.pid, resource.RLIMIT_FSIZE, (size, before[1]))
    yield
    resource.prlimit(dev.process.pid, resource.RLIMIT_FSIZE, before)


def refusals(found):
    return [(each["kind"], each["detail"], each["count"]) for each in found["turned_away"]]


@on_linux
def test_every_store_fails_with_one_line_and_recovers(tmp_path, capfd):
    with DevServer(tmp_path) as dev:
        first, last = frames(message(), 60)
        requests = [
            honch({"event": "one"}, {"event": "two"}, {"event": "three"}, key=dev.key),
            honch({"event": "once"}, {"event": "more"}, key=dev.key).once(),
            honch({"pad": "x" * 9_000}, key=dev.key),  # for the rejected stream
            chunk(single(b"image", coredump=True), "crash", dev.key),
            chunk(first, key=dev.key),
        ]
        for _ in range(5):
            assert dev.send(honch({"event": "before"}, key=dev.key)).status_code == 200
        (events,) = tmp_path.glob("events/*/*.ndjson")
        stored, log = events.read_bytes(), tmp_path / "functions.log"
        capfd.readouterr()

        with files_limited(dev, len(stored) * 13 // 10):  # room for a row and a half
            statuses = [dev.send(each).status_code for each in requests * 4]
            assert statuses == [503, 503, 422, 503, 503] * 4
            (found,) = dev.records("status")
            assert TOO_LARGE in dev.inlet("status").stdout
            assert events.read_bytes() == stored
            assert [path.read_bytes() for path in tmp_path.glob("rejected/*/*")] == [b""]
            assert len([json.loads(line) for line in log.read_bytes().splitlines()]) < 25
        assert refusals(found) == [("write_failed", TOO_LARGE, 16), ("invalid", None, 4)]
        (warning,) = found["warnings"]
        assert all(name in warning for name in ("events", "rejected", "sqlite", "functions.log"))
        (said,) = capfd.readouterr().err.splitlines()
        assert (TOO_LARGE in said, str(tmp_path) in said) == (True, True)

        again = [*requests, chunk(last, key=dev.key)]
        assert [dev.send(each).status_code for each in again] == [200, 200, 422, 204, 202, 204]
        names = ["before"] * 5 + ["one", "two", "three", "once", "more", "boot"]
        assert [row["event"] for row in dev.rows()] == names
        assert len(dev.records("coredumps", "list")) == len(dev.records("rejected", "list")) == 1
        assert len([json.loads(line) for line in log.read_bytes().splitlines()]) == 31
        (later,) = dev.records("status")
        assert (refusals(later), later["warnings"]) == (
            [("write_failed", TOO_LARGE, 16), ("invalid", None, 5)],
            [],
        )


@on_linux
def test_a_frame_that_could_not_be_kept_does_not_block_its_message(tmp_path):
    with DevServer(tmp_path) as dev:
        first, *rest = (chunk(frame, key=dev.key) for frame in frames(message(), 30))
        assert dev.send(first).status_code == 202
        with files_limited(dev, 4_096):
            assert dev.send(rest[0]).status_code == 503
        assert [dev.send(each).status_code for each in rest] == [202] * (len(rest) - 1) + [204]
        assert [row["event"] for row in dev.rows()] == ["boot"]


@pytest.mark.slow
@pytest.mark.parametrize("size", [0, 1_000])
def test_a_start_that_cannot_write_says_why_and_leaves_nothing_half_made(tmp_path, size):
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"
    limited = [INLET[0], "-B", "-c", f"{limit}; import inlet_cli.main; inlet_cli.main.run()"]
    folder = tmp_path / "data"
    result = inlet("dev", "--port", 0, "--data-dir", folder, command=limited, check=False)
    last = result.stderr.splitlines()[-1]
    assert (result.returncode, TOO_LARGE in last, str(folder) in last) == (1, True, True)
    with DevServer(folder) as dev:
        assert dev.send(honch(key=dev.key)).status_code == 200
    assert (folder / ".gitignore").read_text() == "*\n"


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES])
def test_each_cause_is_named_once_each_time_it_comes(stack, cli, capsys, monkeypatch, number):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    for _ in range(2):
        with monkeypatch.context() as patch:
            patch.setattr(firehose, "append_whole", refuse)
            assert [stack.send(honch()).status for _ in range(3)] == [503] * 3
        assert stack.send(honch()).status == 200
    assert capsys.readouterr().err.count(os.strerror(number)) == 2
    assert len(stack.calls_to("firehose")) == 8  # trying again at once would not help
    stack.folder.log.write_text(stack.log.getvalue())
    assert refusals(*cli.json("status")) == [("write_failed", os.strerror(number), 6)]


def test_the_lines_that_wait_for_the_log_are_bounded(stack, monkeypatch):
    monkeypatch.setattr(functions_log, "MAX_HELD_LINES", 2)
    stack.folder.log.mkdir()
    for line in "abc":
        stack.aws.log.write(f"{line}\n")
    assert "Counts are too low" in stack.aws.log.unwritten(0).warnings[-1]
    stack.folder.log.rmdir()
    stack.folder.log.write_text("half")
    stack.aws.log.write("d\n")
    assert stack.folder.log.read_text() == "half\nb\nc\nd\n"


def test_another_folders_server_is_not_taken_for_ours(dev, stack):
    shutil.copy(dev.path / "dev.json", stack.path)
    assert functions_log.ask_server(stack.folder, 0) is None
    assert functions_log.ask_server(DataFolder(dev.path), 0).lines == []


def test_with_no_server_a_full_disk_casts_doubt_on_the_log(cli, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=1, free=0))
    text = cli("status").out
    assert ("No space is left" in text, "No request was turned away." in text) == (True, False)
