"""The inspector on a stack: its token, and the bounds on what it reads."""

import gzip
import os

import httpx
import pytest

from inlet.model.clock import Clock
from inlet_cli.inspector import window
from inlet_cli.targets.aws import files as aws_files
from tests.e2e.ministack import eventually
from tests.inspector.lines import rejection, row
from tests.support.dev import inspecting

NOW = Clock().now_ms() // 1_000
API = "about erasures setup feed details stored turned-away coredumps coredump csv query dry-run"


def test_all_but_the_pages_own_files_need_the_printed_token(cloud):
    cloud.deliver(NOW * 1_000, row("private", NOW))
    with (
        inspecting("--stack", "inlet", INLET_KEY="a-secret") as printed,
        httpx.Client(trust_env=False) as client,
    ):
        page, token = printed.split("?token=")
        assert (httpx.URL(page).host, len(token) >= 32) == ("127.0.0.1", True)
        for path in ["", "static/%2E%2E/api/feed", *(f"api/{name}" for name in API.split())]:
            for query in ("", "?token=", f"?token={token[:-1]}", "?token=%FF"):
                for method in ("GET", "POST"):
                    reply = client.request(method, page + path + query)
                    assert reply.status_code in ((404, 405) if "static" in path else (403,))
        feed = f"{page}api/feed?token={token}"
        assert "private" in client.get(feed).text
        assert "set-cookie" not in client.get(printed).raise_for_status().headers
        for header in ({"Host": "site.test"}, {"Origin": "http://site.test"}):
            assert client.get(feed, headers=header).status_code == 403
        setup = client.get(f"{page}api/setup?token={token}").text
        assert ("$INLET_KEY" in setup, "a-secret" in setup) == (True, False)


def test_it_follows_the_bucket_and_fetches_each_file_once(remote, cloud):
    assert remote.names() == []
    cloud.deliver(NOW * 1_000, gzip.compress(row("a", NOW - 9, uuid="1")))
    cloud.deliver(NOW * 1_000, rejection("bad", NOW - 8), kind="rejected")
    cloud.deliver(NOW * 1_000, row("b", NOW - 7) + row("edited", NOW - 6, uuid="1"))
    assert eventually(lambda: remote.names() == ["a", "b", "bad"])
    assert (len(cloud.fetched), remote.feed()["only_newest"]) == (3, {})
    commands = remote.newest(status="rejected").json()["commands"]
    assert (commands["replay"], commands["needs_key"]) == (
        "inlet rejected replay --stack inlet fix.ndjson",
        True,
    )


def test_of_many_files_it_reads_the_newest_and_says_so(remote, cloud, monkeypatch):
    monkeypatch.setattr(aws_files, "MAX_FILES", 20)
    for second in [*range(NOW - 400 * 86_400, NOW - 86_400, 86_400), *range(NOW - 6_000, NOW)]:
        cloud.deliver(second * 1_000, row(str(second), second))
    feed = remote.feed()
    assert [int(item["name"]) for item in feed["items"]] == list(range(NOW - 1, NOW - 21, -1))
    assert (feed["only_newest"], len(cloud.fetched)) == ({"accepted": 20}, 20)
    assert cloud.lists < 30


@pytest.mark.parametrize(("pack", "suffix"), [(gzip.compress, ".gz"), (bytes, "")])
def test_a_file_over_the_bound_is_read_in_part(remote, cloud, monkeypatch, pack, suffix):
    monkeypatch.setattr(aws_files, "MAX_DOWNLOAD_BYTES", 100_000)
    data = pack(b"".join(row("e", NOW, {"n": os.urandom(500).hex()}) for _ in range(1_000)))
    for age in range(3):
        cloud.deliver((NOW - age) * 1_000, data, suffix=suffix)
    assert 50 < remote.feed()["only_newest"]["accepted"] < 250
    assert cloud.bytes_sent == 100_000


def test_inflating_is_bounded_and_a_damaged_file_hides_no_other(remote, cloud):
    cloud.deliver((NOW - 2) * 1_000, gzip.compress(b" " * (1 << 20)) * 4 * (window.MAX_BYTES >> 20))
    cloud.deliver((NOW - 1) * 1_000, row("good", NOW))
    cloud.deliver(NOW * 1_000, b"\x1f\x8b not gzip")
    assert (remote.names(), remote.feed()["only_newest"]) == (["good"], {"accepted": 1})


def test_expired_credentials_are_explained_and_the_page_recovers(remote, cloud):
    cloud.deliver(NOW * 1_000, row("a", NOW))
    cloud.denied = {"s3", "CaptureLogs"}
    reply, refusals = remote.get("feed"), remote.get("turned-away").json()
    assert (reply.status_code, "The token has expired" in reply.text) == (409, True)
    assert (refusals["known"], "CaptureLogs" in refusals["warnings"][0]) == (False, True)
    cloud.denied = set()
    assert remote.names() == ["a"]


def test_a_dry_run_says_that_it_needs_a_key(remote):
    assert "INLET_KEY" in remote.dry_run("honch.json", "{}")["error"]
