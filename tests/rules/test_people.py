"""`inlet people find`, `erase --suppress` and `unsuppress`."""

import gzip
import json

import pytest

from inlet_cli.features.people.erasure import erasing
from inlet_cli.features.people.erasure.passes import Passes
from inlet_cli.features.projects import rule_store
from inlet_cli.local.database import LocalKeysTable
from tests.people.history import identify, sent_by
from tests.support import encoder
from tests.support.requests import CONTEXT, adopture, app_event, chunk, honeycomb, segment, track
from tests.support.rules import EMAIL, store_of

ANN, PHONE, KIOSK = "ann-7f3a", "phone-9c1d", "kiosk-55e0"
TAP = {"event": "tap"}


@pytest.fixture
def obeying(site, monkeypatch):
    """A site that obeys rules. `pauses` has the waits for a stack to follow."""
    site.pauses = []

    class Skipping(erasing.Clock):
        def sleep(self, seconds):
            site.pauses.append(round(seconds, -1))

    monkeypatch.setattr(erasing, "Clock", Skipping)
    if site.cloud:
        site.cloud.outputs["RulesFormat"] = "1"
    return site


def senders(site):
    return sorted(json.loads(line)["distinct_id"] for line in site.lines())


def test_people_are_found_by_a_property_whether_or_not_it_was_hashed(site, rules):
    site.send(sent_by(ANN, identify(PHONE, email=EMAIL, **{"it's.age": 41})))
    site.send(sent_by("bob", identify("b", email=f"x{EMAIL}", pro=True)))
    rules("hash: {fields: email}")
    site.send(sent_by("cy", identify("c", email=EMAIL.upper(), pro=True)))

    def found(*pairs):
        options = (word for pair in pairs for word in ("--property", pair))
        return [p["person_id"] for p in site.json("people", "find", *options, "--project", "test")]

    assert found(f"email={EMAIL}") == [ANN, "cy"]
    assert found(f"email={EMAIL}", "pro=true") == ["cy"]
    assert (found("it's.age=41"), found("email=ann")) == ([ANN], [])
    if site.cloud:
        assert site.cloud.athena.queries
        assert not any("ann.lee" in each.lower() for each in site.cloud.athena.queries)


def test_erasing_by_a_property_finds_its_hash(site, rules):
    request = honeycomb({"data": {"user.email": EMAIL}}, {"data": {"user.email": "b@b.test"}})
    site.send(request)
    rules("hash: {fields: email}")
    site.send(request, honeycomb({"user.email": EMAIL}))
    site.erase("--property", f"user.email={EMAIL}")
    assert (len(site.lines()), site.lines("rejected/")) == (2, [])


def test_a_suppressed_persons_events_are_accepted_and_kept_nowhere(obeying):
    site, stack = obeying, obeying.stack
    site.send(sent_by(ANN, identify(PHONE), identify(KIOSK)), sent_by("bob", identify(KIOSK)))
    said = site.erase(ANN, "--suppress").out
    assert "To suppress: 2 ids" in said and f'not "{KIOSK}"' in said and "next owner" in said
    assert site.pauses == ([30] if site.cloud else [])

    stack.clock.sleep(30)
    events = [{"event": "tap", "timestamp": encoder.TIME}, {"event": "", "timestamp": encoder.TIME}]
    context = CONTEXT | {"distinct_id": PHONE, "$environment": "production"}
    torn = sent_by(ANN, TAP)
    site.send(
        sent_by(PHONE, TAP, {"event": ""}),
        torn.but(body=torn.body[:-3]),
        *(chunk(encoder.single(encoder.message(e, context=context))) for e in events),
        adopture(app_event(user_id=ANN), app_event(user_id=ANN, name="")),
        segment(track(userId=ANN), track("", userId=ANN), track("", userId="bob")),
        sent_by(KIOSK, TAP),
        sent_by(ANN.upper(), TAP),
    )
    assert senders(site) == [ANN.upper(), "bob", KIOSK]
    assert [b"bob" in line for line in site.lines("rejected/")] == [True]
    assert sum(n.get("dropped", {}).get("suppressed ids", 0) for n in stack.log_lines()) == 4
    everything = (
        b"".join(site.files().values()) + json.dumps(stack.database.items("KeysTable")).encode()
    )
    assert ANN.encode() not in everything and PHONE.encode() not in everything

    site.run("people", "unsuppress", PHONE, "--project", "test")
    assert (
        "not suppressed" in site.run("people", "unsuppress", PHONE, "--project", "test", code=1).err
    )
    stack.clock.sleep(30), site.send(sent_by(PHONE, TAP), sent_by(ANN, TAP))
    assert senders(site) == [ANN.upper(), "bob", KIOSK, PHONE]


def test_without_the_flag_nothing_is_kept_and_with_no_id_it_is_refused(local):
    local.send(sent_by(ANN, TAP))
    before = local.stack.database.items("KeysTable")
    local.erase(ANN)
    assert "needs the person's ID" in local.erase("--property", "a=b", "--suppress", code=1).err
    local.run("people", "erase", ANN, "--project", "test", "--suppress", code=1)  # not agreed to
    assert local.stack.database.items("KeysTable") == before


def test_a_resumed_erasure_still_spares_the_shared_device(local, monkeypatch):
    local.send(sent_by(ANN, identify(KIOSK), identify(PHONE)), sent_by("bob", identify(KIOSK)))
    real = Passes.carry_out
    with monkeypatch.context() as patch:
        patch.setattr(Passes, "carry_out", lambda *given: (real(*given), 1 / 0))
        local.erase(ANN, "--suppress", code=1)
    local.stack.clock.sleep(30), local.send(sent_by(KIOSK, TAP))
    local.erase(ANN, "--suppress")
    local.stack.clock.sleep(30), local.send(*(sent_by(each, TAP) for each in (ANN, PHONE, KIOSK)))
    assert senders(local) == ["bob", KIOSK]


def test_suppressed_ids_fill_pages_up_to_the_limit_and_then_nothing_is_erased(local, monkeypatch):
    monkeypatch.setattr(rule_store, "IDS_A_PAGE", 3)
    ids, store = [f"user-{n}" for n in range(3 * rule_store.MAX_PAGES)], store_of(local.stack)
    assert (store.suppress(ids[:4]), store.suppress(ids)) == (4, len(ids) - 4)
    local.send(segment(*(track(userId=each) for each in (*ids, ANN))))
    assert "can suppress 30 ids" in local.erase(ANN, "--suppress", code=1).err
    assert senders(local) == [ANN]
    assert store.unsuppress(ids[7])
    local.erase(ANN, "--suppress")
    assert senders(local) == []


def test_two_erasures_at_once_lose_no_id(stack, monkeypatch):
    real = LocalKeysTable.swap

    def overtaken(*given):
        monkeypatch.setattr(LocalKeysTable, "swap", real)
        store_of(stack).suppress(["bob"])
        return real(*given)

    monkeypatch.setattr(LocalKeysTable, "swap", overtaken)
    store_of(stack).suppress([ANN])
    stack.send(segment(*(track(userId=each) for each in (ANN, "bob", "cy"))))
    assert [row["distinct_id"] for row in stack.rows()] == ["cy"]


def test_a_masked_item_of_any_shape_can_still_be_erased(local, rules):
    rules("mask: {find: email}")
    local.send(segment().but(body=json.dumps({"events": [track(userId=EMAIL)]}).encode()))
    assert len(local.lines("rejected/")) == 1
    local.erase(EMAIL)
    assert local.lines("rejected/") == []


@pytest.mark.parametrize(
    "broken",
    [
        lambda body: json.dumps(body.decode()).encode(),
        lambda body: json.dumps(body.decode()).encode()[:-9],
        lambda body: gzip.compress(body)[:-9],
        lambda body: body.decode().encode("utf-16")[:-3],
    ],
)
def test_a_suppressed_persons_unreadable_body_is_not_kept(stack, broken):
    store_of(stack).suppress([ANN])
    for request in (sent_by(ANN, TAP), sent_by("bob", TAP)):
        assert stack.send(request.but(body=broken(request.body))).status == 400
    assert len(stack.rejected()) == 1
