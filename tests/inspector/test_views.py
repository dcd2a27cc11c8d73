"""Filtering by id, coredumps, refusals, and `inlet inspect` on local data."""

import subprocess

import httpx
import pytest

from inlet_cli.features.projects.registry import Registry
from inlet_cli.targets.folder.target import LocalTarget
from tests.inspector.conftest import Inspector
from tests.inspector.lines import rejection, row
from tests.support.dev import DevServer, inlet, inspecting
from tests.support.encoder import single
from tests.support.requests import chunk, honch, honeycomb


@pytest.mark.parametrize("device", ["d1", 'a b&q="é"\n\0'])
def test_an_id_matches_whole_as_a_device_or_a_person(files, device):
    kept = {"path": "/e", "headers": {}, "body": {"context": {"$device_id": device}, "events": 1}}
    files.store(
        row("device", 1, {"$device_id": device}, distinct_id="ann"),
        row("person", 2, distinct_id=device),
        row("longer", 3, {"$device_id": device + "0", "note": device}),
    )
    files.store(rejection("bad", 4, request=kept), rejection("other", 5), kind="rejected")
    assert files.names(who=device) == ["POST /e", "person", "device"]
    assert files.newest(who="ann").json()["ids"] == ["ann", device]


def test_a_coredump_downloads_under_a_harmless_name(server, live):
    crash_id = '../"a";b.exe'
    server.send(chunk(single(b"\0image", coredump=True), crash_id, server.key))
    (item,) = live.get("coredumps", project="dev", q="../").json()["items"]
    reply = live.get("coredump", key=item["key"])
    assert (item["crash_id"], reply.content) == (crash_id, b"\0image")
    name = f"dev-_a_b_exe-{item['hash'][:8]}.bin"
    assert reply.headers["content-disposition"] == f'attachment; filename="{name}"'
    assert live.get("coredumps", q="other").json()["items"] == []
    for key in ("", "coredumps/", item["key"][:-1], "../dev.json"):
        assert live.get("coredump", key=key).status_code == 404


def test_refusals_follow_the_filters_but_keep_strangers(server, live):
    key = server.new_project("shut", "--blocked")
    for request in (honch(key=key), honeycomb(key=key), honch(key="wrong")):
        server.send(request)

    def shown(**query):
        kinds = live.get("turned-away", **query).json()["kinds"]
        found = {kind["title"]: len(kind["groups"]) for kind in kinds}
        return found.get("Project blocked"), found.get("Unknown key")

    assert [shown(), shown(project="dev"), shown(protocol="honeycomb"), shown(q="an event")] == [
        (2, 1),
        (None, 1),
        (1, None),
        (2, 1),
    ]


def test_inspect_works_with_or_without_a_server(tmp_path):
    assert "no local data" in inlet("inspect", "--data-dir", tmp_path / "no", check=False).stderr
    with (
        inspecting("--data-dir", tmp_path) as url,
        httpx.Client(trust_env=False, timeout=60) as client,
    ):
        page = Inspector(client, url.removesuffix("/_inlet/"), tmp_path)
        assert page.get("setup").json()["first"][1] == f"inlet dev --data-dir {tmp_path}"
        with DevServer(tmp_path) as dev:
            curl = page.get("setup").json()["curl"]
            subprocess.run(["sh", "-c", curl], check=True, timeout=60)
            assert page.names() == ["hello"]
        assert page.get("setup").json()["curl"] is None
        assert page.dry_run("honch.json", honch().body)["accepted"] == 1
        with DevServer(tmp_path) as dev:
            dev.inlet(
                "keys", "revoke", Registry(LocalTarget(tmp_path).keys_table).find_key(dev.key).id
            )
            assert "revoked" in page.get("setup").json()["first"][0]
