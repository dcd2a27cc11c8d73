"""A file that cannot be loaded is set aside. An outage sets none aside."""

import gzip

import pytest
from botocore.exceptions import ClientError

from inlet_clean.jobs import Stalled
from inlet_clean.layout import STAGING
from tests.clean.world import DAY, HOUR, World, doing
from tests.people.history import did, signs_in
from tests.support.s3_stand_in import refuse

POISONS = {
    "not JSON": gzip.compress(b'{"SECRET'),
    "cut short": gzip.compress(did("SECRET"))[:-20],
    "a wrong type": did("SECRET", timestamp="soon"),
    "a blank line": did("SECRET") + b"\n",
    "no uuid": did("SECRET", uuid=None),
    "no time": did("SECRET", received_at="2026-12-20, about noon"),
    "the year 1": did("SECRET", received_at="0001-01-01T00:00:00.000Z"),
    "too many days": b"".join(did("SECRET", at=-n * DAY) for n in range(101)),
}


@pytest.mark.parametrize("poison", POISONS)
def test_the_rest_are_loaded_and_it_is_loaded_once_mended(world, poison):
    for number in range(12):
        world.deliver(did("ann"))
        if number in (6, 7):
            key = world.deliver(day="2026-12-20", data=POISONS[poison])
    world.tick()
    aside = world.state.set_aside
    assert (world.names(), len(aside)) == (["tap"] * 12, 2)
    assert world.holding(b"SECRET", "clean/") == [] and "SECRET" not in str(world.log)
    assert world.tick() == []

    world.store.put(key, did("ann", "mended"))
    world.store.delete(min(aside))
    world.tick()
    assert (world.names()[0], world.state.set_aside, world.store.under(STAGING)) == (
        "mended",
        {},
        {},
    )


@pytest.mark.parametrize("word", ["SELECT", "MERGE"])
def test_an_outage_sets_nothing_aside(world, word):
    for _ in range(4):
        world.deliver(did("ann"))
    world.fail(word)
    for _ in range(3):
        with pytest.raises(Stalled, match="GENERIC_INTERNAL_ERROR"):
            world.tick()
    assert (world.state.set_aside, list(world.state.problems)) == ({}, ["load"])
    assert len(world.store.under(STAGING)) == 4  # one batch's copies, and not one for each try
    world.fail(word, times=0)
    world.tick()
    assert (world.names(), world.state.problems, world.store.under(STAGING)) == (
        ["tap"] * 4,
        {},
        {},
    )


def test_when_nothing_can_be_written_one_file_is_set_aside_and_it_comes_back(world):
    for _ in range(4):
        world.deliver(did("ann"))

    def fate(sql):
        return (
            (0, "ICEBERG_X", False) if "MERGE" in sql and "'none'" not in sql else (0, None, True)
        )

    world.athena.fate = fate
    for _ in range(3):
        with pytest.raises(Stalled):
            world.tick()
    assert len(world.state.set_aside) == 1
    world.fail("", times=0)
    world.tick(after=DAY)
    assert (world.names(), world.state.set_aside) == (["tap"] * 4, {})


def test_a_file_that_s3_refuses_holds_up_no_other(world):
    world.s3.refused[key := world.deliver(did("ann", "refused"))] = "AccessDenied"
    with pytest.raises(Stalled, match="AccessDenied"):
        world.tick()
    world.deliver(did("ann"))
    world.tick(), world.tick(after=DAY)
    assert (world.names(), world.state.set_aside[key].reason) == (["tap"], "copy: AccessDenied")
    world.s3.refused.clear()
    world.tick()
    assert world.names() == ["refused", "tap"]


def test_a_file_that_expires_once_listed_is_passed_over(world):
    key = world.deliver(did("ann", "expired"))
    world.deliver(did("ann"))
    world.kill_at("PutObject")
    world.store.delete(key)
    world.tick()
    assert (world.names(), world.state.set_aside) == (["tap"], {})


def test_a_statement_that_commits_and_fails_adds_nothing_twice(world):
    world.deliver(signs_in("ann", "box"), did("ann", at=-40 * DAY))
    world.fail("MERGE", times=1, commits=True)
    world.tick()
    assert world.names() == ["$identify", "tap"]


def test_events_go_on_loading_while_their_facts_cannot(world):
    world.fail("MERGE INTO d_clean.person_facts")
    world.deliver(signs_in("ann", "box"))
    with pytest.raises(Stalled, match="facts"):
        world.tick()
    world.deliver(did("ann"))
    assert not doing(world.tick(), "OPTIMIZE")
    assert (world.names(), world.people()[0]) == (["$identify", "tap"], {})
    assert world.state.is_overdue(world.clock.now_ms() + 7 * 3_600_000)
    world.fail("", times=0)
    world.tick(after=3_600)
    assert world.people()[0] == {"test": {"ann": "ann", "box": "ann"}}
    assert world.state.problems == {}


@pytest.mark.parametrize("code", ["AccessDenied", "InvalidObjectState"])
def test_a_refused_file_that_is_a_batch_of_its_own_holds_up_nothing_for_long(world, code):
    world.s3.refused[world.deliver(did("ann", "refused", at=-40 * DAY))] = code
    world.deliver(did("ann"))
    world.tick_or_stall(), world.tick_or_stall(after=HOUR)
    assert (world.names(), len(world.state.set_aside)) == (["tap"], 1)


def test_two_files_in_a_row_that_fail_only_in_merge_hold_up_nothing_for_long(world):
    def fate(sql):
        is_bad = "MERGE" in sql and "'none'" not in sql and world.holding(b"bad!", STAGING)
        return (0, "X", False) if is_bad else (0, None, True)

    for name in ("bad", "bad", "good"):
        world.deliver(did("ann", f"{name}!"), data=did("ann", f"{name}!"))
    world.athena.fate = fate
    world.tick_or_stall(), world.tick_or_stall(after=HOUR)
    assert (world.names(), len(world.state.set_aside)) == (["good!"], 2)


def test_a_statement_that_athena_will_not_start_is_given_up_after_an_hour(world):
    def around(operation, asked, is_done):
        if "survey" in str(world.state.job) and operation == "StartQueryExecution":
            refuse("InvalidRequestException", AthenaErrorCode="INVALID_INPUT")

    world.deliver(did("ann"))
    with world.meanwhile(around):
        for after in (0, 300):
            with pytest.raises(ClientError):
                world.tick(after)
        first = world.state.job.statement
        with pytest.raises(ClientError):
            world.tick(after=HOUR)
    assert world.state.job.statement.token != first.token
    world.tick()
    assert world.names() == ["tap"]


def test_a_view_that_is_refused_holds_up_no_load():
    world = World()
    world.fail("VIEW d_clean.people ")
    world.deliver(did("ann"))
    world.tick()
    assert (world.names(), list(world.state.problems), world.tick()) == (["tap"], ["setup"], [])
    world.fail("", times=0)
    world.tick(after=DAY)
    assert (world.people(), world.state.problems) == (({}, {}), {})


def test_a_file_that_is_mended_before_the_next_tick_is_loaded_by_it(world):
    key = world.deliver(day="2026-12-20", data=b"{")
    world.tick()
    world.store.put(key, did("ann"))
    world.tick()
    assert (world.names(), world.state.set_aside) == (["tap"], {})
