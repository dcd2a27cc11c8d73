"""`people show`, `events --person`, and the data behind a person's page."""

import pytest

from inlet_cli.features.people import lookup
from tests.inspector.conftest import alone
from tests.people.history import did, sets, signs_in

ODD = ["o'b\"r--i\\en", "100%_", "two\nlines", "我们 ユーザー", "':hashes' {0} %s", "\x1b[2J-x"]


@pytest.mark.parametrize("odd", ODD)
def test_any_id_finds_the_person_and_none_reaches_sql(site, odd):
    device = f"{odd}-device"
    site.store(
        did(device, "one"), signs_in(odd, device, {odd: odd}), did(f"{odd}x"), did(odd, "two")
    )
    site.store(did(odd, project_id="other"))
    assert site.json("people", "show", device, "--project", "test") == [
        {"project_id": "test", "person_id": odd, "ids": [odd, device], "properties": {odd: odd}}
    ]
    found = site.json("events", "--person", odd, "--project", "test")
    assert [each["event"] for each in found] == ["one", "$identify", "two"]
    assert "\x1b" not in site.run("people", "show", odd, "--project", "test").out
    if site.cloud:
        assert not any(odd.replace("'", "''") in sql for sql in site.cloud.athena.queries)
        assert site.files("query-results/") == {}


def test_someone_who_never_signed_in_is_shown_and_a_stranger_is_not(site):
    site.store(did("D"), sets("E", {"a": 1}))
    show = ("people", "show", "--project", "test")
    assert site.json(*show, "D")[0]["ids"] == ["D"]
    assert site.run(*show, "E").out.split()[-2:] == ["a", "1"]
    assert "No event in the project test has that id" in site.run(*show, "d", code=1).err
    assert "not one person" in site.run(*show, "Guest", code=1).err
    assert "not UTF-8" in site.run(*show, "\udcff", code=1).err
    assert "needs --project" in site.run("events", "--person", "D", code=1).err
    assert (
        "no project x' OR"
        in site.run("people", "show", "D", "--project", "x' OR 'a'='a", code=1).err
    )


@pytest.mark.parametrize("command", [("people", "show"), ("events", "--person")])
def test_a_shared_device_is_warned_of(site, command):
    site.store(signs_in("ann", "kiosk"), signs_in("ann", "phone"), signs_in("bob", "kiosk"))
    site.store(signs_in("cy", "ann"), signs_in("cy", "own"), signs_in("cy", "own"))
    site.store(signs_in("di", "ann"), signs_in("di", "own", project_id="other"))
    first, second, neither = (
        site.run(*command, each, "--project", "test", "--json") for each in ("phone", "bob", "cy")
    )
    warning = 'claimed "kiosk" too, as on a shared device. The anonymous events there all count as'
    assert f"{warning} this person's" in first.err
    assert f"{warning} the other's" in second.err
    assert "Warning" not in first.out + second.out + neither.err
    if site.cloud:
        assert not any("kiosk" in sql or "'ann'" in sql for sql in site.cloud.athena.queries)


def test_results_that_cannot_be_deleted_are_warned_of(remote):
    remote.store(signs_in("ann", "D"))
    remote.cloud.before_write = lambda key: "refuse"
    output = remote.run("people", "show", "D", "--project", "test")
    assert "ann" in output.out
    assert "holds ids, and stays for 7 days" in output.err


def test_a_persons_page_has_one_timeline_across_their_ids(site, monkeypatch):
    monkeypatch.setattr(lookup, "_HASHES_A_QUERY", 2)  # as for someone with thousands of ids
    ids = ["ann", "D", "E"]
    site.store(*(did(ids[n % 3], f"e{n}", at=n, arrived=999 - n, device="cam") for n in range(230)))
    site.store(
        signs_in("ann", "D", {"plan": "pro"}, at=-2, device="phone"),
        signs_in("ann", "E", at=-1, device="phone"),
        did("bob", at=500, device="cam"),
        did("bob", at=500, device="his"),
    )
    with alone(site.target) as inspector:
        asked = {"project": "test", "id": "E", "hours": 87_000}
        pages = [page := inspector.get("person", **asked).json()]
        while pages[-1]["before"]:
            pages.append(inspector.get("person", **asked, before=pages[-1]["before"]).json())
        assert "not one person" in inspector.get("person", **asked | {"id": "null"}).json()["error"]
        assert inspector.get("person", **asked | {"project": "a'b"}).status_code == 400
        unbounded = inspector.get("person", **asked | {"hours": 0}).json()
    assert ("error" in unbounded) == bool(site.cloud)
    assert (page["person_id"], page["ids"]) == ("ann", ids)
    assert page["properties"]["text"] == '{"plan":"pro"}'
    assert [(each[0], each[3], each[5], each[6]) for each in page["devices"]] == [
        ("cam", "bob", "2026-12-20T12:16:39.000Z", 231),
        ("phone", "ann", "2026-12-20T11:59:59.000Z", 2),
    ]
    assert [len(each["items"]) for each in pages] == [100, 100, 32]
    assert [item["name"] for each in pages for item in each["items"]] == [
        *(f"e{n}" for n in reversed(range(230))),
        *["$identify"] * 2,
    ]
