import json
import random
import re
import shutil
import signal
import stat
import subprocess
import threading
from contextlib import suppress

import httpx
import pytest

from tests.support.dev import INLET, DevServer, inlet, records
from tests.support.encoder import frames, message, single
from tests.support.geo import write_database
from tests.support.requests import chunk, honch, honeycomb


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_printed_curl_works_and_the_users_aws_settings_are_ignored(tmp_path):
    (tmp_path / "config").write_text("not an AWS config file")
    hostile = {"AWS_PROFILE": "missing", "AWS_CONFIG_FILE": str(tmp_path / "config")}
    hostile |= {
        "AWS_ENDPOINT_URL_DYNAMODB": "http://127.0.0.1:9",
        "HTTP_PROXY": "http://127.0.0.1:9",
    }
    geo = write_database(tmp_path)
    with DevServer(tmp_path / "data", "--geo", geo, command=INLET, **hostile) as dev:
        (curl,) = re.findall(r"^curl .*?\n\n", dev.greeting, re.DOTALL | re.MULTILINE)
        assert b'"accepted":1' in subprocess.run(curl, shell=True, capture_output=True).stdout
        (event,) = dev.records("events")
        assert (event["event"], event["properties"]["temperature"]) == ("hello", 21.5)
        assert (event["ip"], event["geo_country"], event["geo_city"]) == (
            "127.0.0.1",
            "SE",
            "Malmö",
        )
        assert stat.S_IMODE((dev.path / "dev.json").stat().st_mode) == 0o600
        dev.process.send_signal(signal.SIGINT)
        assert dev.process.wait(30) == 0


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_lines_printed_for_the_other_protocols_work(tmp_path):
    with DevServer(tmp_path) as dev:
        lines = dev.greeting.partition("another protocol:")[2].partition("Then see it")[0]
        shown = subprocess.check_output(lines + "env", shell=True, text=True)
        assert [row["source"] for row in dev.rows()] == ["otlp", "segment", "posthog", "honeycomb"]
    assert f"OTEL_EXPORTER_OTLP_HEADERS=x-honeycomb-team={dev.info['keys']['otlp']}\n" in shown
    assert dev.info["keys"]["adopture"] in lines


@pytest.mark.slow
def test_a_kill_loses_nothing_that_was_acknowledged(tmp_path):
    acknowledged, enough = [], threading.Event()
    first, last = frames(message(), 60)

    def send_until_killed(dev, sender):
        with suppress(httpx.TransportError):
            for n in range(10_000):
                name = f"{sender}-{n}"
                if dev.send(honch({"event": name}, key=dev.key)).status_code == 200:
                    acknowledged.append(name)
                if len(acknowledged) >= 60:
                    enough.set()

    with DevServer(tmp_path) as dev:
        key, keys = dev.new_project("later"), dev.info["keys"]
        for request in (
            chunk(single(b"image", coredump=True), key=key),
            chunk(first, key=key),
            honeycomb(dataset="First", key=key).once(),
            honch({}, key=key),
        ):
            dev.send(request)
        senders = [threading.Thread(target=send_until_killed, args=(dev, n)) for n in range(3)]
        for sender in senders:
            sender.start()
        assert enough.wait(120)
        dev.kill()
        for sender in senders:
            sender.join()
    for path in tmp_path.glob("*/*/*.ndjson"):
        with path.open("a") as file:
            file.write('{"v":1,"uuid":"half a li')

    def names():
        return {event["event"] for event in records("events", "--data-dir", tmp_path)}

    assert set(acknowledged) <= names()
    (counted,) = records("query", "SELECT count(*) AS n FROM events", "--data-dir", tmp_path)
    assert counted == {"n": len(names())}
    with DevServer(tmp_path) as dev:
        assert dev.info["keys"] == keys
        assert dev.send(honch({"event": "after"}, key=dev.key)).status_code == 200
        assert dev.send(chunk(last, key=key)).status_code == 204
        dev.send(honeycomb(dataset="First", key=key).once())
        dev.send(honeycomb(dataset="FIRST", key=key))
        assert [row["event"] for row in dev.rows("later")] == ["First", "boot", "First"]
        assert "after" in names()
        assert len(dev.records("coredumps", "list")) == len(dev.records("rejected", "list")) == 1


def test_commands_take_effect_at_once(dev):
    key = dev.new_project("five", "--rate-limit", 5)
    admitted = {}
    for _ in range(12):  # enough to fill one minute, should the test span two
        response = dev.send(honch(key=key))
        admitted.setdefault(response.headers["x-ratelimit-reset"], []).append(response.status_code)
    assert all(each == ([200] * 5 + [429] * 7)[: len(each)] for each in admitted.values())
    dev.inlet("keys", "revoke", dev.records("keys", "list", "--project", "five")[0]["id"])
    assert dev.send(honch(key=key)).status_code == 401


@pytest.mark.slow
def test_a_large_coredump_finishes_over_http(dev, tmp_path):
    image = random.Random(1).randbytes(2**20)
    sent = frames(image, 8_192, coredump=True)
    assert [dev.send(chunk(frame, "big", dev.key)).status_code for frame in sent][-2:] == [202, 204]
    dev.inlet("coredumps", "get", "big", "--project", "dev", "--output", tmp_path / "core")
    assert (tmp_path / "core").read_bytes() == image


def test_the_gateway_keeps_lambdas_size_limit(dev):
    request = honch(key=dev.key).but({"Content-Type": "application/octet-stream"})
    assert dev.send(request.but(body=bytes(4_700_000))).status_code == 415
    response = dev.send(request.but(body=bytes(4_720_000)))
    assert (response.status_code, response.json()) == (413, {"message": "Request Entity Too Large"})


def test_web_pages_cannot_use_the_aws_stand_in(dev):
    endpoint = dev.info["environment"]["CaptureFunction"]["AWS_ENDPOINT_URL"]
    signed = {
        "Authorization": "AWS4-HMAC-SHA256 Credential=a/20260101/us-east-1/dynamodb/aws4_request",
        "X-Amz-Target": "DynamoDB_20120810.ListTables",
        "Content-Type": "application/x-amz-json-1.0",
    }
    extras = [{}, {"Origin": "https://app.example"}, {"Host": "app.example"}, {"Authorization": ""}]
    statuses = [dev.client.post(endpoint, json={}, headers=signed | e).status_code for e in extras]
    assert statuses == [200, 403, 403, 403]


def test_a_browser_at_the_root_is_sent_to_the_inspector(dev):
    assert dev.client.get(dev.url).status_code == 404
    assert (
        dev.client.get(dev.url, headers={"Accept": "text/html"}).headers["location"] == "/_inlet/"
    )


def test_the_version():
    assert re.fullmatch(r"inlet \d+\.\d+\.\d+\n", inlet("--version", command=INLET).stdout)


def test_clear_failures(dev, tmp_path, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)  # this process keeps its handlers
    port = dev.url.rpartition(":")[2]
    for arguments, cause in [
        (["--data-dir", dev.path, "--port", 0], "already running"),
        (["--data-dir", tmp_path, "--port", port], "another port"),
        (["--data-dir", tmp_path, "--geo", dev.path / "dev.json"], "not an MMDB file"),
    ]:
        result = inlet("dev", *arguments, check=False)
        assert (result.returncode, cause in result.stderr) == (1, True)
    assert json.loads((dev.path / "dev.json").read_text()) == dev.info
