"""An export holds keys, addresses and ids in more places than a live event does."""

import json

import pytest

from tests.imports.conftest import bring, counts, rows, saved
from tests.support.exports import archived, from_mixpanel, from_posthog, lines

KEY, IP = "phc_" + "k" * 43, "203.0.113.9"
PLANTED = {"token": KEY, "$ip": IP, "url": f"/?key={KEY}"}
CELL = json.dumps(PLANTED).replace('"', '""')
EXPORTS = [
    lines(from_posthog(properties=PLANTED | {"$set_once": PLANTED}, person_properties=PLANTED)),
    lines(archived(writeKey="w" * 22, context={"writeKey": "w" * 22, "ip": IP})),
    lines(from_mixpanel(token="w" * 22, url="/" + "w" * 22, ip=IP)),
    f'event,time,user,properties\ntap,2025-03-04,ann,"{CELL}"\n',
    f"event,time,user,*.properties.token,*.properties.$ip\ntap,2025-03-04,ann,{KEY},{IP}\n",
]


@pytest.mark.parametrize("data", EXPORTS, ids=range(len(EXPORTS)))
def test_no_key_is_stored_and_no_address_that_the_project_drops(local, data):
    local.run("projects", "create", "private", "--ip", "drop")
    bring(local, data)
    assert IP in (stored := json.dumps(rows(local)))
    assert KEY not in stored and "w" * 22 not in stored
    bring(local, saved(b"".join(local.lines())), project="private")
    bring(local, data, project="private")
    private = [row for row in rows(local) if row["project_id"] == "private"]
    assert private and IP not in json.dumps(private)


def test_a_token_that_is_no_key_is_kept(local):
    properties = {"$lib": "posthog-python", "token": "0x" + "a0" * 20}
    bring(local, lines(from_posthog(properties=properties)))
    assert rows(local)[0]["properties"] == properties


def test_a_rule_for_what_is_set_reaches_the_exports_copy_of_the_person(local):
    rules = "projects:\n  test:\n    rules:\n      - remove: {fields: [$set.email]}\n"
    local.run("apply", saved(rules, "inlet.yaml"))
    bring(local, lines(from_posthog(person_properties={"email": "a@b.c", "plan": "pro"})))
    assert rows(local)[0]["context"]["person_properties"] == {"plan": "pro"}


def test_an_erasure_leaves_no_id_in_mixpanels_links(local):
    alias = from_mixpanel(1, "$create_alias", distinct_id="anon", alias="ann")
    merge = from_mixpanel(2, "$merge", distinct_id="cy", **{"$distinct_ids": ["cy", "ann"]})
    claim = from_mixpanel(3, "$identify", **{"$identified_id": "bob", "$anon_id": "ann"})
    bring(local, lines(alias, merge, claim, from_mixpanel(4, "$identify")))
    local.erase("ann")
    assert "ann" not in (stored := json.dumps(rows(local))) and "bob" in stored


def test_an_alias_that_names_a_suppressed_id_is_kept_out(local):
    bring(local, lines(from_posthog()))
    local.erase("ann", "--suppress")
    alias = from_posthog(2, "$create_alias", distinct_id="anon", properties={"alias": "ann"})
    summary = bring(local, lines(alias))
    assert (counts(summary), "not older ones" in summary["said"]) == ((0, 1, 0), True)
