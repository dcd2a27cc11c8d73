"""`inlet people erase`, on a stack with clean tables."""

import json
import time

import pytest

from inlet_clean.jobs import Stalled
from inlet_clean.layout import ORDERS, REPLACED, ROOT
from inlet_cli.sql.ids import salted
from tests.clean.world import DAY, HOUR, doing
from tests.people.history import did, signs_in
from tests.people.scene import ANN, PHONE, check_erased, everything, set_scene
from tests.people.test_rules import call
from tests.people.traces import EVENTS, HERS, KEPT, in_trace, set_traces
from tests.support.requests import dump, segment, track


def states(site):
    return [each["state"] for each in site.json("people", "erasures")]


def same_as_raw(site):
    for table in ("events", "person_ids", "people"):
        clean, raw = (
            sorted(map(repr, target.query(f"SELECT * FROM {table}", None).rows))
            for target in (site.target, site.target.raw())
        )
        assert clean == raw and raw


def test_nothing_of_hers_is_left_in_any_file(site):
    set_scene(site)
    rudder = {
        "anonymousId": "webSECRET",
        "context": {"traits": {"anonymousId": "webSECRET", "a": 1}},
    }
    site.send(segment({"type": "identify", "userId": "dee", **rudder}))
    site.send(
        segment({"type": "alias", "userId": "eve", "previousId": PHONE, "anonymousId": "own"})
    )
    site.tick()
    said = site.erase(ANN).out
    assert "is done in the raw files" in said and "stays pending for about a day" in said
    assert b"SECRET" not in b"".join(site.files(ORDERS).values())
    started = site.tick()
    same_as_raw(site)
    assert site.world.holding(b"SECRET", ROOT) and states(site) == ["pending"]
    assert not doing(started, json.loads(site.lines(ORDERS)[0])["salt"])
    site.tick(after=DAY - HOUR)
    assert states(site) == ["pending"]
    site.tick(after=2 * HOUR)
    assert states(site) == ["done"]
    assert b"SECRET" not in everything(site)
    assert {key.split("/")[1] for key in site.files(ROOT)} == {"state.json", "tables"}


def test_the_receipt_is_the_same_as_without_them(site):
    set_scene(site)
    before = site.files()
    site.tick()
    site.erase(ANN), site.tick(), site.tick(after=DAY + HOUR)
    check_erased(site, before)


def test_a_property_picks_the_same_rows_as_in_the_raw_files(site):
    name = 'it\'s "x".y'
    values = ["42", 42, 42.0, "421", [42], {"a": 42}, True, None]
    site.store(*(did(None, str(n), {name: each}, source="otlp") for n, each in enumerate(values)))
    site.store(signs_in("ann", "box", {name: "42"}, at=0), did("ann", project_id="other"))
    site.tick(), site.tick(after=DAY)
    site.store(signs_in("bob", "box", {name: 1.5}, at=1), did("bob", "x", {name: "1.5"}))
    site.tick()
    site.erase("--property", f"{name}=42", "--property", f"{name}=1.5")
    site.tick()
    same_as_raw(site)
    assert site.world.names() == ["$identify", "2", "3", "4", "5", "6", "7", "tap"]


@pytest.mark.parametrize("has_raw_files", [True, False])
def test_the_rest_of_her_traces_goes_too(site, has_raw_files):
    set_traces(site)
    site.tick()
    for key in () if has_raw_files else site.cloud.under("events/"):
        site.cloud.delete(key)
    assert f"where they have {EVENTS} events" in site.erase(*HERS).out
    site.tick(), site.tick(after=DAY + HOUR)
    assert (states(site), site.world.holding(b"SECRET")) == (["done"], [])
    assert sorted(site.world.names()) == KEPT


def test_a_number_with_a_point_leads_to_no_trace(site):
    site.store(in_trace("a", "t1", {"n": 1.5}), in_trace("b", "t1"), in_trace("c", 7, {"n": "1.5"}))
    site.store(in_trace("d", "7"))
    site.tick(), site.erase("--property", "n=1.5"), site.tick()
    assert site.world.names() == ["a", "b"]


def test_an_order_with_traces_is_one_that_an_older_tick_refuses(site):
    site.store(in_trace("a", "t1", {"user.id": 4242}), did("ann"))
    site.tick()
    assert "0.2.0" not in site.erase("ann").out
    assert "0.2.0 cannot erase traces" in site.erase(*HERS).out
    orders = map(json.loads, site.lines(ORDERS))
    assert sorted((each["v"], len(each["traces"])) for each in orders) == [(1, 0), (2, 1)]


def test_a_request_and_an_order_from_before_traces_go_on_and_gain_them(site):
    key = site.store(in_trace("a", "t1", {"user.id": 4242}), in_trace("b", "t1"), did("bob"))
    site.tick(), site.cloud.delete(key)
    marks = {"salt": "s", "ids": [], "rotating": []}
    marks["properties"] = {"user.id": [salted("s", "4242")]}
    site.write(f"{ORDERS}r-1.json", dump({"v": 1, "request": "r", "project": "test", **marks}))
    saved = {"v": 1, "id": "r", "project": "test", "requested_at": "2026-12-20T12:00:00.000Z"}
    site.write("erasures/r.json", dump(saved | {"marks": marks, "order": "r-1.json"}))
    assert "Going on with the erasure r," in site.erase(*HERS).out
    site.tick(), site.tick(after=DAY + HOUR)
    assert (states(site), site.world.names(), site.files(ORDERS)) == (["done"], ["tap"], {})


def test_a_mended_alias_keeps_its_other_claim_and_the_erasure_ends(site):
    alias = {"type": "alias", "userId": "bob", "previousId": "D", "anonymousId": "own"}
    site.send(segment(track(userId="bob", anonymousId="D")), segment(alias))
    site.tick(), site.tick(after=DAY)
    site.store(signs_in("ann", "D", at=DAY))
    site.tick(), site.erase("ann"), site.tick()
    same_as_raw(site)
    assert b"".join(site.lines(REPLACED)).count(b"person_facts") == 2  # hers, and the alias's
    facts = site.world.select("name, value", "person_facts")
    assert facts == [("", ""), ("D", "call"), ("own", "")]  # the first claims nothing
    site.tick(after=DAY + HOUR)
    assert states(site) == ["done"]


def test_a_calls_claim_is_still_there_when_an_earlier_identify_loses_its_own(site):
    site.store(signs_in("ann", "D", at=0), signs_in("bob", "D", at=1), call("bob", "D", at=2))
    site.tick(), site.tick(after=DAY)
    site.erase("ann"), site.tick()
    raw = dict(site.target.raw().query("SELECT distinct_id, person_id FROM person_ids", None).rows)
    assert site.world.people()[0]["test"] == raw == {"bob": "bob", "D": "bob"}


def test_a_batch_that_was_copied_before_cannot_bring_her_back(site):
    site.tick()
    site.store(did("SECRET"), did("bob"))
    site.world.kill_at("CopyObject")
    site.erase("SECRET")
    site.tick(), site.tick(after=DAY + HOUR)
    assert (states(site), site.world.holding(b"SECRET")) == (["done"], [])
    assert site.world.select("distinct_id") == [("bob",)]


def test_ids_and_crashes_that_only_the_clean_tables_still_have_are_found(site):
    gone = [signs_in("bob", "kiosk"), signs_in("ann", "kiosk"), signs_in("ann", "phone")]
    key = site.store(*gone, did("phone", "$crash", {"crash_id": "c"}))
    site.store(did("phone"), did("kiosk"), did("bob"))
    site.write("coredumps/test/c/1.bin", b"image")
    site.tick()
    site.cloud.delete(key)
    assert "where they have 5 events" in site.erase("phone").out
    site.tick()
    assert (site.world.select("DISTINCT distinct_id"), site.coredumps()) == ([("bob",)], [])


def test_it_is_not_done_while_vacuum_deletes_nothing(site):
    site.store(did("SECRET"), did("bob"))
    site.tick(), site.erase("SECRET"), site.tick()
    site.world.lake.can_delete = False
    for _ in range(3):
        site.tick(after=DAY + HOUR)
    assert states(site) == ["pending"]
    assert site.world.state.is_overdue(site.world.clock.now_ms())
    assert "still in S3" in site.run("status").out
    site.world.lake.can_delete = True
    site.tick(after=DAY + HOUR)
    assert (states(site), site.world.holding(b"SECRET")) == (["done"], [])


@pytest.mark.parametrize("why", ["Iceberg=false", "last ran at"])
def test_with_no_tick_it_stays_pending_and_says_why(site, why):
    site.store(did("SECRET"), did("bob"))
    site.world.clock.time -= HOUR + max(0, site.world.clock.time - time.time())
    site.tick()
    if why == "Iceberg=false":
        del site.cloud.outputs["CleanDatabase"]
    assert why in site.erase("SECRET", code=1).err
    assert (states(site), site.world.holding(b"SECRET", "events/")) == (["pending"], [])
    for key in site.cloud.under(ROOT):
        site.cloud.delete(key)
    site.cloud.outputs.pop("CleanDatabase", None)
    site.erase("SECRET")
    assert states(site) == ["done"]


def test_running_it_again_orders_again_only_for_new_events(site):
    site.store(did("SECRET"), did("bob"))
    site.tick(), site.erase("SECRET"), site.tick(), site.erase("SECRET")
    assert len(site.files(ORDERS)) == 1
    site.store(did("SECRET", "later"))
    site.tick(after=HOUR)
    assert site.world.names() == ["later", "tap"]
    site.erase("SECRET"), site.tick(after=HOUR), site.tick(after=DAY - HOUR)
    assert (len(site.files(ORDERS)), states(site)) == (1, ["pending"])
    site.tick(after=2 * HOUR)
    assert (states(site), site.world.holding(b"SECRET")) == (["done"], [])


def test_an_erasure_that_fails_holds_up_no_load_and_spares_later_events(world):
    world.deliver(did("ann", "before"))
    world.tick()
    world.order("ann")
    world.fail("s.gone")
    with pytest.raises(Stalled):
        world.tick()
    world.deliver(did("ann", "after"))
    world.tick()
    assert world.names() == ["after", "before"]
    world.fail("", times=0)
    world.store.put(f"{ORDERS}torn", b"{")
    world.tick(after=HOUR)
    assert world.names() == ["after"]
    assert world.state.problems["upkeep"].text == "torn cannot be read"
    assert world.tick(after=2 * HOUR) == []


def test_a_fact_that_was_pruned_for_an_erased_one_comes_back(world):
    for day, (ticket, plan) in enumerate([("T1", "old"), ("T2", "free"), ("T1", "pro")]):
        world.deliver(signs_in("ann", "box", {"ticket": ticket, "plan": plan}, at=6 * day * DAY))
        world.tick(), world.tick(after=6 * DAY)
    world.order(ticket="T1")
    world.tick()
    owners, people = world.people()
    assert (owners["test"]["box"], people["test"]["ann"]["plan"]) == ("ann", "free")


def test_a_sweep_that_fails_holds_up_no_erasure(world):
    world.deliver(did("SECRET"), did("bob", uuid="u", at=0))
    world.tick()
    world.deliver(did("bob", uuid="u", at=5 * HOUR))
    world.tick(), world.drop_raw(b"SECRET"), world.order("SECRET")
    world.fail("AS later")
    world.tick(), world.tick(after=DAY + HOUR)
    assert (world.request()["state"], world.holding(b"SECRET")) == ("done", [])
    assert (len(world.names()), world.state.is_overdue(world.clock.now_ms())) == (2, True)
    world.fail("", times=0)
    world.tick(after=DAY)
    assert (len(world.names()), world.state.problems) == (1, {})
