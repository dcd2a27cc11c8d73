"""Imported days reach the clean tables, though they lie behind the watermark, and leave again."""

import json

from inlet.model.times import format_rfc3339
from inlet_clean.layout import ANNOUNCED
from tests.clean.world import DAY
from tests.imports.conftest import bring
from tests.imports.conftest import working_folder as working_folder
from tests.people.history import did
from tests.posthog.test_people import store_shared_history
from tests.support.exports import from_amplitude, from_mixpanel, from_posthog, lines
from tests.support.requests import captured, posthog


def setting(n, day, **members):
    at = f"{day}T10:00:00Z"
    return from_posthog(n, f"e{n}", timestamp=at, created_at=at, properties={"$set": members})


def with_live_events(site):
    site.world.deliver(did("ann", "live"))
    site.tick()
    return site.world


def test_days_behind_the_watermark_are_loaded_once(site):
    world = with_live_events(site)
    bring(site, lines(*(setting(n, f"2026-0{n}-01", a=n) for n in (1, 2, 6))))
    bring(site, lines(from_amplitude(device_id="D", user_properties={"b": 1})))
    site.tick()
    assert world.names() == ["e1", "e2", "e6", "live", "tap"]
    owners, properties = world.people()
    assert (owners["test"], properties["test"]) == (
        {"ann": "ann", "D": "ann"},
        {"ann": {"a": 6, "b": 1}},
    )
    assert (site.cloud.under(ANNOUNCED), site.tick()) == ({}, [])


def test_history_from_before_the_tables_is_not_loaded_twice(site):
    bring(site, lines(setting(1, "2026-01-01")))
    assert sum("MERGE INTO d_clean.clean_events" in sql for sql in site.tick()) == 1
    assert (site.world.names(), site.cloud.under(ANNOUNCED)) == (["e1"], {})


def test_an_announced_file_that_is_late_missing_or_bad_holds_nothing_up(site):
    world = with_live_events(site)
    late, missing, bad, denied = keys = [f"events/dt=2026-01-01/import-{n}.json" for n in "1234"]
    for key in keys:
        site.cloud.put(ANNOUNCED + key, b"", world.clock.now_ms())
    site.cloud.put(bad, b"no row\n")
    site.cloud.put(denied, b"{}\n")
    world.s3.refused[denied] = "InvalidObjectState"
    site.tick()
    site.cloud.put(late, did("ann", "late", received_at="2026-01-01T00:00:00.000Z"))
    site.tick()
    assert (world.names(), set(world.state.set_aside)) == (["late", "live"], {bad, denied})
    assert ANNOUNCED + missing in site.cloud.objects
    site.tick(2 * DAY)
    assert set(site.cloud.under(ANNOUNCED)) == {ANNOUNCED + bad, ANNOUNCED + denied}


def test_an_undo_reaches_the_tables_and_brings_back_the_facts_that_it_had_beaten(site):
    world = with_live_events(site)
    bring(site, lines(setting(1, "2026-01-01", plan="free")))
    wrong = bring(site, data := lines(setting(2, "2026-05-01", plan="SECRET", b=1)))["id"]
    site.tick()
    site.tick(DAY)  # which prunes the fact that has lost
    assert len(world.select("*", "person_facts")) == 2
    site.run("imports", "undo", wrong, "--yes")
    site.tick()
    assert (world.names(), world.people()[1]["test"]) == (["e1", "live"], {"ann": {"plan": "free"}})
    assert site.target.health.clean_tables().pending_erasures == 0
    site.tick(DAY + 3_600)
    assert site.cloud.under("clean/orders/") == site.cloud.under("clean/undone/") == {}

    # Undone and imported again between two ticks.
    again = bring(site, data)["id"]
    site.tick()
    site.run("imports", "undo", again, "--yes")
    bring(site, data)
    site.tick()
    assert world.names() == ["e1", "e2", "live"]


def test_an_undo_brings_back_a_live_event_that_was_taken_for_a_repeat(site):
    world = with_live_events(site)
    at = format_rfc3339(world.clock.now_ms() - 600_000)
    wrong = bring(site, lines(event := from_posthog(timestamp=at, created_at=at)))["id"]
    site.stack.clock.time = world.clock.now()
    site.send(posthog(captured(uuid=event["uuid"], distinct_id="ann", timestamp=at)))
    site.tick()
    assert [tuple(flags) for (flags,) in world.select("flags")] == [("imported",), ()]
    site.run("imports", "undo", wrong, "--yes")
    site.tick()
    assert [(name, *flags) for name, flags in world.select("event, flags")] == [("live",), ("tap",)]


def test_an_erasure_reaches_aliases_and_imported_sign_ins(site):
    store_shared_history(site)
    named = {"$identified_id": "cy", "$anon_id": "SECRET-web", "distinct_id": "SECRET-web"}
    joins = from_mixpanel(2, "$create_alias", distinct_id="SECRET-old", alias="SECRET")
    merges = from_mixpanel(3, "$merge", distinct_id="cy", **{"$distinct_ids": ["cy", "SECRET"]})
    bring(site, lines(from_mixpanel(1, "$identify", **named), joins, merges))
    site.tick()
    site.erase("SECRET")
    site.tick()
    stored = site.world.select("distinct_id, event, properties")
    raw = [(r["distinct_id"], r["event"], r["properties"]) for r in map(json.loads, site.lines())]
    raw, stored = ([(*row[:2], json.loads(row[2])) for row in each] for each in (raw, stored))
    ids = [properties.pop("distinct_id", None) for *_, properties in raw + stored]
    assert set(ids) == {None, "cy"}  # the tick drops a copy of the row's own id too
    assert (sorted(stored, key=str), len(stored)) == (sorted(raw, key=str), 5)
    assert site.world.people()[0]["test"] == {"bob": "bob", "cy": "cy"}
    for _ in range(2):
        site.tick(DAY + 3_600)
    assert (site.world.holding(b"SECRET"), site.json("people", "erasures")[0]["state"]) == (
        [],
        "done",
    )
