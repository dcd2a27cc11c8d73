"""What a tick loads, and when."""

import json
import random
from datetime import datetime

import pytest

from inlet_clean import loading
from inlet_clean.layout import STAGING, STATE
from tests.clean.portable import check_portable_sql
from tests.clean.world import DAY, HOUR, World, doing
from tests.people.history import did, sets, signs_in
from tests.people.model import Model
from tests.people.test_model import history
from tests.people.test_rules import call


def test_a_row_keeps_its_columns_and_gains_real_ones(world):
    sent = {"$device_model": "cam", "$firmware_version": "1.2", "$session_id": "s"}
    honch = did("ann", "a", sent, at=-5, arrived=7, flags=["repaired"], ip="::1", sample_rate=2.5)
    world.deliver(
        honch, did(None, "b", sent, source="otlp", timestamp=253_402_300_799_999, arrived=8)
    )
    world.tick()
    assert world.select('* EXCLUDE (loaded_at, "$path")', "clean_events WHERE event = 'a'") == [
        (
            *(
                json.loads(honch)[name]
                for name, *_ in world.lake.select("DESCRIBE d_clean.events")[:-1]
            ),
            *("2026-12-20", datetime.fromisoformat("2026-12-20T11:59:55")),
            *(datetime.fromisoformat("2026-12-20T12:00:07"), "box", "cam", "1.2", "s"),
        )
    ]
    other = world.select("year(event_time), dt, device_id", "clean_events WHERE event = 'b'")
    assert other == [(9999, "2026-12-20", None)]
    assert not world.store.under(STAGING)


def test_a_segment_call_with_both_ids_links_them_as_it_is_loaded(world):
    world.deliver(call("ann", "web"))
    world.tick()
    assert world.people()[0] == {"test": {"ann": "ann", "web": "ann"}}


def test_an_idle_tick_starts_no_query(world):
    assert [world.tick(), world.tick(after=DAY), world.tick(after=40 * DAY)] == [[]] * 3
    world.deliver(did("ann"))
    assert len(world.tick()) == 2  # with nothing about people, the facts are left alone
    assert world.tick() == []
    assert doing(world.tick(after=DAY), "OPTIMIZE")
    assert [each.split()[0] for each in world.tick(after=DAY + 2 * HOUR)] == ["VACUUM"] * 2
    assert [world.tick(), world.tick(after=DAY), world.tick(after=9 * DAY)] == [[]] * 3


def test_history_loads_oldest_first_in_bounded_batches(monkeypatch):
    monkeypatch.setattr(loading, "MOST_FILES", 50)
    world = World()
    for age in [*range(200), *[0] * 60]:
        world.deliver(did("ann", at=-age * DAY))
    world.tick()
    loads = world.select("min(dt), count(DISTINCT dt), count(*)", "clean_events GROUP BY loaded_at")
    assert [each[1:] for each in loads] == [(30, 30)] * 6 + [(20, 50), (1, 30)]
    assert world.select("dt", "clean_events ORDER BY loaded_at LIMIT 1") < [("2026-07",)]
    assert world.state.has_history


def test_a_pause_and_a_late_file_of_an_earlier_name_lose_nothing(world):
    world.clock.sleep(DAY)
    world.deliver(did("ann", "first", at=DAY), stream="z")
    world.tick()
    world.deliver(did("ann", "late", at=0), stream="a")
    for day in range(2, 50):
        world.clock.sleep(DAY)
        world.deliver(did("ann", "paused", at=day * DAY))
    world.tick()
    assert world.names() == ["first", "late", *["paused"] * 48]


def test_a_file_that_is_rewritten_is_not_new(world):
    world.deliver(did("ann"), did("bob"))
    world.tick()
    world.drop_raw(b"ann")
    assert world.tick() == []


def test_what_the_raw_table_does_not_read_is_not_loaded(world):
    for key in ("dt=2026-12-20/_x", "dt=2026-12-20/.x", "dt=2026-12-20/", "dt=2026-13-01/x", "x"):
        world.store.put(f"events/{key}", b"no JSON")
    world.store.put("events/dt=2026-12-20/empty", b"")
    world.store.put("events/dt=2026-12-20/a b/%é'.json", did("ann"))
    world.tick()
    assert (world.names(), world.state.set_aside) == (["tap"], {})


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_copies_within_the_hour_the_earlier_stays(world, order):
    copies = [sets("ann", {"a": 1}, uuid="u", at=at, timestamp=0) for at in (43_000, 46_000)]
    world.clock.sleep(5 * HOUR)  # and they are either side of midnight
    for line in (sets("ann", {"a": 2}, at=44_000), *copies[::order]):
        world.deliver(line)
        world.tick()
    found = world.select("dt, received_at", "clean_events WHERE uuid = 'u'")
    assert found == [("2026-12-20", "2026-12-20T23:56:40.000Z")]
    assert world.people()[1] == {"test": {"ann": {"a": 2}}}


@pytest.mark.slow
@pytest.mark.parametrize("operation", ["PutObject", "StartQueryExecution", "CopyObject"])
def test_a_tick_that_is_killed_at_any_call_is_joined(operation):
    for nth in range(1, {"PutObject": 12, "StartQueryExecution": 4, "CopyObject": 3}[operation]):
        world = World()
        world.tick()
        world.deliver(signs_in("ann", "box")), world.deliver(did("box"))
        world.athena.fate = lambda sql: (80, None, True)
        world.kill_at(operation, nth)
        world.tick(after=0), world.tick(after=0)
        assert world.names() == ["$identify", "tap"]
        assert len(doing(world.athena.queries, "MERGE INTO")) == 2


def test_a_tick_that_was_overtaken_deletes_no_later_batch(world):
    world.deliver(did("ann", "first"))

    def around(operation, asked, is_done):
        if asked.get("Prefix") == STAGING and not is_done:
            with world.meanwhile(lambda *_: None):
                world.tick()
                world.deliver(did("ann", "second"))
                world.kill_at("StartQueryExecution")

    with world.meanwhile(around):
        world.tick()
    assert ("overtaken", {}) in world.log
    assert len(world.store.under(STAGING)) == 1


@pytest.mark.parametrize("pause", [0, 8 * DAY, 50 * DAY])
def test_a_batch_whose_copies_or_results_are_gone_is_loaded_again(world, pause):
    world.deliver(did("ann"))
    world.kill_at("GetQueryExecution")
    for key in world.store.under(STAGING):
        world.store.delete(key)
    if pause > 45 * DAY:
        world.athena.by_id.clear()
    world.tick(after=pause)
    assert world.names() == ["tap"]


def test_without_its_state_it_loads_everything_again_and_adds_nothing(world):
    world.deliver(signs_in("ann", "box"), did("box", at=-9 * DAY))
    world.tick()
    before = world.select("*"), world.select("*", "person_facts")
    world.store.delete(STATE)
    assert doing(world.tick(), "MERGE")
    assert (world.select("*"), world.select("*", "person_facts")) == before


def test_the_views_are_what_the_model_says(world):
    chance = random.Random(1)
    histories = {f"p{n}": history(chance, f"p{n}") for n in range(300)}
    lines = [line for each in histories.values() for line in each]
    chance.shuffle(lines)
    for start in range(4):
        world.deliver(*lines[start::4])
        world.tick(after=DAY / 2)
    world.tick(after=DAY)
    (owners, people), devices = world.people(), world.select("*", "devices")
    persons = dict(world.select("uuid, person_id", "person_events"))
    for project, each in histories.items():
        model = Model(list(map(json.loads, each)))
        assert (owners[project], people[project]) == (model.owners, model.people())
        assert {d[1]: (d[3], d[4], d[7]) for d in devices if d[0] == project} == model.devices()
        assert all(persons[r["uuid"]] == model.person(r["distinct_id"]) for r in model.rows)


def test_the_manuals_sql_for_other_engines_agrees(world):
    chance = random.Random(2)
    lines = [line for _ in range(9) for line in history(chance, "test")]
    world.deliver(*lines)
    world.tick()
    cursor = world.lake.connection.cursor().execute("USE d_clean")
    model = Model(list(map(json.loads, lines)))
    check_portable_sql(lambda sql: cursor.execute(sql).fetchall(), model)


def test_a_load_that_outlasts_its_tick_still_counts_as_caught_up():
    world = World()
    world.athena.fate = lambda sql: (300 * ("MERGE" in sql), None, True)
    for _ in range(3):
        world.deliver(did("ann"))
        world.tick(after=30)
    assert world.state.has_history
    assert world.clock.now_ms() - world.state.loaded_until_ms < 900_000
