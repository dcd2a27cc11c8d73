"""PostHog's people, from requests to the tables, and through an erasure."""

import json

import pytest

from tests.people.conftest import cli as cli
from tests.people.conftest import local as local
from tests.people.conftest import remote as remote
from tests.people.conftest import site as site
from tests.people.history import persons, properties
from tests.support.requests import captured, posthog


def by(who, name="tap", **properties):
    return captured(name, distinct_id=who, properties=properties)


def signs_in(user, visitor=None):
    return by(user, "$identify", **{"$anon_distinct_id": visitor} if visitor else {})


def joins(one, other, name="$create_alias"):
    return by(one, name, alias=other)


def test_sets_and_aliases(site):
    site.send(
        posthog(*(by("ann", **{"$set": {"n": n, "trial": True}}) for n in range(20))),
        posthog(by("ann", **{"$unset": ["trial", 7], "$set": {"trial": 1}, "flat": 1})),
        posthog(signs_in("ann"), signs_in("bob"), by("web", **{"$set_once": {"from": "ad"}})),
        posthog(joins("web", "ann"), joins("ann", 7, "$merge_dangerously"), by(7)),
        posthog(joins("ann", "bob"), joins("x", "y"), joins("web", "x")),
        posthog(by("$posthog_cookieless"), joins("bob", "$posthog_cookieless")),
    )
    assert persons(site) == {
        **dict.fromkeys(("ann", "web", "7"), "ann"),
        **{"bob": "bob", "x": "x", "$posthog_cookieless": None},
    }
    assert properties(site) == {"ann": {"n": 19, "trial": None, "from": "ad"}, "bob": {}}


def store_shared_history(site):
    site.send(
        posthog(signs_in("bob"), joins("kiosk", "bob")),
        posthog(signs_in("SECRET", "SECRET-web"), by("SECRET-web"), joins("SECRET", "SECRET-2")),
        posthog(joins("SECRET-3", "SECRET"), joins("kiosk", "SECRET")),
        posthog(by("SECRET-2"), by("SECRET-3"), by("kiosk"), by("bob", alias="kept")),
        posthog(joins("bob", "SECRET", "$merge_dangerously")),
    )


def test_an_erasure_follows_aliases_both_ways_and_mends_another_users(site):
    store_shared_history(site)
    browser = {"event": "", "properties": {"distinct_id": "SECRET-web"}}
    site.send(posthog(browser, joins(None, "SECRET-2"), joins(None, "bob")))
    preview = site.erase("SECRET-3").out
    assert "another user" in next(line for line in preview.splitlines() if '"kiosk"' in line)
    rows = list(map(json.loads, site.lines()))
    assert [(row["distinct_id"], row["event"], row["properties"]) for row in rows] == [
        ("bob", "$identify", "{}"),
        ("bob", "tap", '{"alias":"kept"}'),
        ("bob", "$merge_dangerously", "{}"),
    ]
    assert len(site.lines("rejected/")) == 1
    assert not any(b"SECRET" in data for data in site.files().values())


@pytest.mark.parametrize("name", ["tap", ""])
def test_a_suppressed_browser_is_neither_stored_nor_kept(local, name):
    local.send(posthog(by("ann")))
    local.erase("ann", "--suppress")
    local.stack.capture.keys.forget()
    local.send(posthog({"event": name, "properties": {"distinct_id": "ann"}}))
    assert (local.lines(), local.lines("rejected/")) == ([], [])
