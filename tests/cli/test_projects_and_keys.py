import re

import pytest

from tests.support.requests import honch


def test_an_update_changes_only_what_it_names(cli):
    cli("projects", "create", "shop", "--monthly-events", 9, "--blocked", "--ip", "truncate")
    cli("projects", "update", "shop", "--no-blocked", "--binary-properties", "--max-event-age", 96)
    shop, _ = cli.json("projects", "list")
    assert shop | {"created_at": ""} == {
        "name": "shop",
        "rate_limit": 6000,
        "monthly_events": 9,
        "blocked": False,
        "binary_properties": True,
        "max_event_age": 96,
        "ip": "truncate",
        "created_at": "",
        "max_body_bytes": 524_288,
    }
    (shop,) = cli.json("projects", "update", "shop", "--max-body-bytes", 5_000_000)
    assert (shop["max_body_bytes"], shop["max_event_age"]) == (5_000_000, 96)
    cli("projects", "update", "shop", "--max-body-bytes", 5_000_001, code=2)
    assert "local data in" in cli("projects", "list").err


@pytest.mark.parametrize(
    ("shape", "pattern"),
    [
        ("honch", "honch_[A-Za-z0-9]{32}"),
        ("honeycomb", "hcaik_[a-z0-9]{58}"),
        ("adopture", "ak_[A-Za-z0-9]{24}"),
    ],
)
def test_a_new_key_has_its_sdks_shape_and_is_shown_once(cli, stack, shape, pattern):
    (made,) = cli.json("keys", "create", "test", "--format", shape)
    assert re.fullmatch(pattern, made["key"])
    assert stack.send(honch(key=made["key"])).status == 200
    listing = cli("keys", "list").out
    assert made["id"] in listing
    assert made["key"][:11] not in listing


def test_a_burnt_in_key_can_be_imported_revoked_and_brought_back(cli, stack):
    def status():
        stack.clock.sleep(30)
        return stack.send(honch(key="short")).status

    (key,) = cli.json("keys", "import", "test", stdin="short\r\n".encode("utf-16"))
    assert (key["prefix"], status()) == ("s", 200)
    assert cli.json("keys", "import", "test", stdin=b"short") == [key]
    cli("projects", "create", "other")
    for moving in (["other"], ["test", "--scope", "all"]):
        assert "already in use" in cli("keys", "import", *moving, stdin=b"short", code=1).err
    cli("keys", "revoke", key["id"])
    assert status() == 401
    cli("keys", "import", "test", "--scope", "all", stdin=b"short")
    assert status() == 200


def test_a_key_has_a_label_which_a_second_import_can_change(cli):
    cli("keys", "create", "test", "--label", "the website")
    cli("keys", "import", "test", "--label", "cameras", "--scope", "all", stdin=b"burnt-in")
    cli("keys", "import", "test", stdin=b"burnt-in")
    assert {key["label"] for key in cli.json("keys", "list")} == {"", "the website", "cameras"}
    (key,) = cli.json("keys", "import", "test", "--label", "fleet", stdin=b"burnt-in")
    assert key in cli.json("keys", "list")
    assert (key["label"], key["scopes"]) == ("fleet", ["all"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["keys", "create", "test", "--label", "a\nb"], "one line"),
        (["projects", "create", "test"], "already exists"),
        (["projects", "create", "a/../b"], "letters, digits"),
        (["projects", "update", "nope", "--blocked"], "no project nope"),
        (["projects", "update", "test"], "Give a setting"),
        (["keys", "create", "nope"], "no project nope"),
        (["keys", "import", "test"], "one key"),
        (["keys", "revoke", "nope"], "No key has that id"),
        (["events", "--since", "yesterday"], "--since takes"),
        (["events", "--stack", "inlet"], "not both"),
        (["events", "--region", "eu-west-1"], "need --stack"),
        (["events", "--data-dir", "no/such/folder"], "no local data"),
        (["keys", "list", "--data-dir", "no/such/folder"], "no local data"),
        (["query", " "], "empty"),
        (["query", "/* nothing */"], "no rows"),
        (["query", "SELECT nope FROM events"], "nope"),
        (["coredumps", "get", "x", "--project", "test", "--output", "x"], "no such coredump"),
    ],
)
def test_a_failure_is_one_sentence(cli, arguments, cause):
    output = cli(*arguments, code=1)
    last = output.err.splitlines()[-1]
    assert (output.out, last.startswith("Error: "), cause in last) == ("", True, True)
