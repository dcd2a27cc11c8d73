"""What a destination gets, and what each kind of reply leads to."""

import gzip
from email.utils import formatdate

import pytest
from aws_lambda_powertools.utilities.parameters import GetParameterError

from inlet_clean.ledger import Ledger
from inlet_forward import progress
from inlet_forward.formats import FORMATS
from inlet_forward.transport import MOST_AT_ONCE, Reply
from tests.forwarding.simulation import Killed
from tests.forwarding.world import PAGE, SECRET, Erasure, numbers_in

DAY = 86_400


def refusing(numbers, status=400):
    return lambda request: Reply(status) if {*numbers} & {*numbers_in(request)} else None


def run_until(world, requests):
    """It stops with a checkpoint after that many, as if its time had run out."""
    first = len(world.requests)
    world.answer = lambda _: (
        Reply(503, b"", "55") if len(world.requests) - first > requests else None
    )
    taken = world.run()
    world.answer = lambda _: None
    return taken


def test_it_gets_what_arrives_from_its_apply_on_and_each_event_once(world):
    before = world.rows(2)
    world.deliver(world.rows(1))
    world.clock.sleep(1)
    world.add()
    others = world.row(project_id="other", properties={"of": "shop"}), world.row(flags=["imported"])
    world.deliver([*before, *others, twice := world.row(), twice, world.row()])
    assert (world.run(), world.run()) == ([5, 6], [])
    assert world.standing() == ("shop", "webhook", "active", 2, 0, 0, None)


@pytest.mark.parametrize(
    ("matchers", "taken"),
    [
        ({"event": ["Order *"]}, [0]),
        ({"source": ["honch"]}, [0, 2]),
        ({"dataset": ["API"]}, [1]),
        ({"where": {"code": ["200"]}}, [0, 1]),
        ({"where": {"code": ["200"]}, "source": ["otlp"]}, [1]),
    ],
)
def test_it_takes_a_rules_matchers(world, matchers, taken):
    world.add(**matchers)
    first = world.row(event="Order Completed", properties={"code": 200})
    second = world.row(source="otlp", dataset="api", properties={"code": "200"})
    world.deliver([first, second, world.row(properties={"code": [200]})])
    assert world.run() == taken


def test_a_file_that_is_a_day_late_is_sent_and_an_imported_one_is_not_opened(world):
    world.add()
    late, arrived_ms = world.rows(1), world.now
    world.clock.sleep(DAY - 60)
    world.deliver(world.rows(1))
    assert world.run() == [1]
    world.deliver(late, day_ms=arrived_ms)
    world.bucket.put(key := "events/dt=2026-12-21/import-1-0.ndjson.gz", b"x", world.now)
    world.s3.refused[key] = "AccessDenied"
    assert world.run() == [0]


@pytest.mark.parametrize("old_files", [0, 5_000])
def test_an_idle_run_makes_three_calls_however_large_the_bucket(world, old_files):
    world.add()
    for number in range(old_files):
        world.bucket.deliver(world.now - 1_000 * (3 * DAY + 60 * number), b"x")
    world.deliver(world.rows(1))
    world.run(), world.s3.calls.clear(), world.run()
    assert world.s3.calls == {"GetObject": 2, "ListObjectsV2": 1}


def test_a_quiet_buckets_last_files_leave_the_listing(world):
    world.add()
    for _ in range(1_200):
        world.bucket.deliver(world.now, b"{}\n")
    world.run(), world.run(after=3 * DAY), world.s3.calls.clear(), world.run()
    assert world.s3.calls == {"GetObject": 2, "ListObjectsV2": 1}


@pytest.mark.parametrize("reply", [*map(Reply, (429, 500, 503)), Reply(0, b"TLS failed")])
def test_it_waits_out_an_outage_of_days_with_the_same_batch(world, reply):
    world.add()
    world.deliver(world.rows(3))
    world.answer = lambda request: reply
    assert [world.run(), world.run(after=5 * DAY)] == [[], []]
    found = world.standing()
    assert (found.state, found.skipped, found.behind_seconds // DAY) == ("retrying", 0, 5)
    assert len(world.requests) == 4  # three, and then one a run
    world.answer = lambda request: None
    world.deliver(world.rows(1))
    assert world.run() == [0, 1, 2, 3]
    assert len({each.headers["webhook-id"] for each in world.requests[:5]}) == 1
    assert world.standing()[2:] == ("active", 4, 0, 0, None)


@pytest.mark.parametrize("spelling", ["600", "600.0", "date"])
def test_it_obeys_retry_after(world, spelling):
    world.add()
    world.deliver(world.rows(1))
    asked = formatdate(world.clock.now() + 660, usegmt=True) if spelling == "date" else spelling
    world.answer = lambda request: (
        Reply(429, retry_after=asked) if len(world.requests) == 1 else None
    )
    assert [world.run(), world.run(after=540), world.run(after=61)] == [[], [], [0]]


@pytest.mark.parametrize("asked", ["soon", "nan", "inf", "-5", "9" * 400, "1e12"])
def test_a_strange_retry_after_holds_it_for_a_day_at_most(world, asked):
    world.add()
    world.deliver(world.rows(1))
    world.answer = lambda request: (
        Reply(429, retry_after=asked) if len(world.requests) == 1 else None
    )
    assert world.run() + world.run(after=DAY) == [0]


def test_batches_that_were_taken_beside_a_throttled_one_are_not_repeated(world):
    world.add()
    world.deliver(world.rows(6_000))
    world.answer = lambda r: Reply(429, b"", "55") if r in world.rounds[-1][:-3] else None
    taken = [number for _ in range(20) for number in world.run()]
    assert sorted(taken) == list(range(6_000))


def test_it_works_up_to_many_requests_at_once_each_within_the_limit(world):
    world.add()
    world.deliver(world.rows(7_000))
    assert world.run() == list(range(7_000))
    assert list(map(len, world.rounds)) == [1, 2, 4, 8, 16, MOST_AT_ONCE, 7]
    assert max(len(numbers_in(each)) for each in world.requests) == 100


@pytest.mark.parametrize("to", FORMATS)
def test_no_request_is_larger_than_its_vendor_takes_and_a_larger_event_is_counted(world, to):
    most, most_of_one = {
        **{"webhook": (5_000_000, 4_000_000), "segment": (500_000, 32_000)},
        **{"posthog": (5 * 2**20, 900 * 2**10), "honeycomb": (5_000_000, 1_000_000)},
    }[to]
    world.add(to)
    too_large = world.row(properties={"text": "x" * most_of_one})
    count = most // most_of_one + 2
    world.deliver([too_large, *world.rows(count, properties={"text": "x" * (most_of_one - 1_000)})])
    assert world.run() == list(range(1, count + 1))
    assert most / 2 < max(len(each.body) for each in world.requests) <= most
    assert world.standing(to).skipped == 1 and too_large["uuid"] in world.standing(to).last_error


@pytest.mark.parametrize("status", [400, 413])
def test_halving_finds_the_one_refused_event(world, status):
    world.add()
    world.deliver(rows := world.rows(100, properties={"email": "ann@shop.test"}))
    world.answer = refusing([37], status)
    assert sorted(world.run()) == [n for n in range(100) if n != 37]
    found = world.standing()
    assert (found.state, found.sent, found.skipped, len(world.requests)) == ("active", 99, 1, 13)
    assert rows[37]["uuid"] in found.last_error and str(status) in found.last_error
    kept = b"".join(world.bucket.under("forwarding/").values())
    assert b"ann" not in kept and SECRET.encode() not in kept


def test_halving_goes_on_across_runs_that_each_have_time_for_one_round(world):
    def slowly(request):
        world.clock.sleep(60)
        return refusing([0])(request)

    world.add()
    world.deliver(world.rows(100))
    world.answer = slowly
    assert sorted(n for _ in range(10) for n in world.run(after=100)) == list(range(1, 100))


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize(
    "reply", [*map(Reply, (301, 308, 401, 403, 404, 405, 410)), Reply(200, PAGE)]
)
def test_a_wrong_key_or_address_pauses_it_and_loses_nothing(world, to, reply):
    world.add(to)
    world.deliver(world.rows(2))
    world.answer = lambda request: reply
    world.run(), world.deliver(world.rows(1)), world.run(after=3 * DAY)
    found = world.standing(to)
    assert (found.state, found.skipped, len(world.requests)) == ("paused", 0, 1)
    assert found.behind_seconds > 3 * DAY and str(reply.status) in found.last_error
    world.answer = lambda request: None
    assert (world.resume(to).is_paused, world.standing(to).state) == (True, "active")
    assert world.run() == [0, 1, 2]


@pytest.mark.parametrize(
    ("to", "reply"),
    [
        ("honeycomb", Reply(400, b'{"error":"unknown API key - check your credentials"}')),
        ("honeycomb", Reply(200, b"[]")),
        ("honeycomb", Reply(200, b'[{"status":403}]')),
        ("honeycomb", Reply(200, b'[{"status":"fine"}]')),
        ("segment", Reply(400, b'{"success":false,"message":"An invalid write key was provided"}')),
        ("segment", Reply(200, b'{"success":false}')),
        ("segment", Reply(204)),
        ("posthog", Reply(200, b'{"status":0}')),
        ("posthog", Reply(200, b"[" * 100_000)),
    ],
)
def test_each_vendors_own_way_of_saying_no_pauses_it(world, to, reply):
    world.add(to)
    world.deliver(world.rows(1))
    world.answer = lambda request: reply
    world.run()
    assert world.standing(to)[2:5] == ("paused", 0, 0)


def test_honeycombs_status_of_each_event_is_read(world):
    world.add("honeycomb")
    world.deliver(world.rows(3))
    mixed = Reply(200, b'[{"status":202},{"status":429},{"status":400,"error":"no"}]')
    world.answer = lambda request: mixed if len(world.requests) == 1 else None
    assert (world.run(), world.standing("honeycomb")[2:5]) == ([1], ("active", 2, 1))


@pytest.mark.parametrize("skips", [False, True])
def test_twenty_refused_in_a_row_pause_it_across_files_and_runs(world, skips):
    world.add()
    world.answer = refusing(range(1, 26))
    for count in (8, 8, 14):
        world.deliver(world.rows(count))
        world.run()
    assert (world.standing().state, world.standing().skipped) == ("paused", 0)
    world.answer = lambda request: None
    assert len(world.resume(skips=skips).refused_in_a_row) == 20
    world.run()
    assert sorted(world.taken) == [n for n in range(30) if not (skips and 1 <= n <= 20)]
    assert world.standing()[2:5] == ("active", len(world.taken), 20 * skips)


@pytest.mark.parametrize("bad", [range(19), range(0, 400, 2), [*range(19), *range(20, 39)]])
def test_refusals_that_are_not_twenty_in_a_row_are_skipped(world, bad):
    world.add()
    world.deliver(world.rows(400))
    world.answer = refusing(bad)
    world.run()
    assert world.standing()[2:5] == ("active", 400 - len(bad), len(bad))


def test_one_event_that_is_stored_twenty_times_is_one_refusal(world):
    world.add()
    world.answer, row = refusing([0]), world.row()
    for _ in range(25):
        world.deliver([row])
    world.run()
    assert world.standing()[2:5] == ("active", 0, 1)


def test_what_cannot_be_read_is_counted_and_the_rest_is_sent(world):
    world.add()
    world.deliver([b'{"project_id":"shop"', b"", world.row() | {"properties": "{"}, world.row()])
    cut = world.deliver(world.rows(2_000))
    world.bucket.put(cut, world.bucket.get(cut)[:-500], world.now)
    world.deliver(world.rows(1))
    taken = world.run()
    assert taken[:2] == [1, 2] and taken[-1] == 2_002 and 1_000 < len(taken) < 2_002
    assert world.standing().skipped == 3 and cut in world.standing().last_error


def test_a_file_of_many_gzip_members_is_sent_whole(world):
    world.add()
    first, second = world.deliver(world.rows(2)), world.deliver(world.rows(2))
    world.bucket.put(first, world.bucket.get(first) + world.bucket.get(second), world.now)
    world.bucket.delete(second)
    assert world.run() == [0, 1, 2, 3]


def test_a_lost_secret_is_shown_and_loses_nothing(world):
    world.add()
    world.deliver(world.rows(1))
    secrets, world.secrets = world.secrets, {}
    with pytest.raises(GetParameterError):
        world.run()
    assert (
        world.standing().state == "retrying" and "ParameterNotFound" in world.standing().last_error
    )
    world.secrets = secrets
    assert world.run() == [0]


def test_a_killed_runs_lease_keeps_others_out_until_it_ends(world):
    def kill(request):
        raise Killed

    world.add()
    world.deliver(world.rows(1))
    world.answer = kill
    with pytest.raises(Killed):
        world.run()
    world.answer = lambda request: None
    assert [world.run(after=60), world.run(after=31)] == [[], [0]]


def test_a_finished_file_that_an_erasure_rewrites_is_not_sent_again(world):
    world.add()
    world.deliver([world.row("ann"), world.row("bob")])
    world.run(), Erasure(world, "ann").finish()
    assert world.run() == []


@pytest.mark.parametrize("last_sent", ["ann", "bob"])
def test_a_half_sent_file_that_an_erasure_rewrites_loses_nothing(world, last_sent):
    whose = ["ann" if n % 10 == 0 else "bob" for n in range(1_000)]
    whose[99] = last_sent
    world.add()
    world.deliver(list(map(world.row, whose)))
    assert run_until(world, 1) == list(range(100))
    Erasure(world, "ann").finish()
    taken = world.run()
    assert [n for n in taken if n >= 100] == [n for n in range(100, 1_000) if whose[n] == "bob"]
    assert len([n for n in taken if n < 100]) <= (whose.count("ann") if last_sent == "ann" else 0)


def test_a_file_that_was_replaced_by_a_longer_one_is_sent_from_its_start(world):
    world.add()
    key = world.deliver(world.rows(200))
    run_until(world, 1)
    longer = world.bucket.get(new := world.deliver(world.rows(1))) + world.bucket.get(key)
    world.bucket.delete(new), world.bucket.put(key, longer, world.now)
    assert sorted(world.run()) == list(range(201))


def test_an_erasure_that_runs_between_two_rounds_is_obeyed(world):
    def erase_once(request):
        if len(world.requests) == 1:
            Erasure(world, "ann").finish()

    world.add()
    world.deliver([*world.rows(100, who="bob"), *world.rows(50, who="ann"), world.row("bob")])
    world.answer = erase_once
    assert world.run() == [*range(100), 150]


@pytest.mark.parametrize("ending", ["finish", "abandon"])
def test_a_pending_erasures_events_are_held_back_and_nobody_elses(world, ending):
    world.add()
    signs_in = {"event": "$identify", "properties": {"$anon_distinct_id": "a1"}}
    traced = {"source": "otlp", "who": None}
    world.deliver(
        [
            *(world.row("ann"), world.row("bob"), world.row("bob", **signs_in)),
            world.row(properties={"user.id": 42}, **traced),
            world.row(properties={"trace.trace_id": "t1"}, **traced),
            world.row(
                "d1",
                context={"hashed_daily_id": "d1", "hashed_monthly_id": "m1"},
                source="adopture",
            ),
            world.row("ann", project_id="other"),
        ]
    )
    erasure = Erasure(world, "ann", "a1", properties=[("user.id", "42")])
    erasure.subject.add_traces(["t1"]), erasure.subject.add_rotating(["m1"])
    erasure.request.save(erasure)
    Erasure(world, "bob", project="other")
    assert [world.run(), world.run(after=3 * DAY)] == [[1], []]
    assert world.standing().last_error == "a pending erasure holds back 5 of its events"
    getattr(erasure, ending)()
    assert world.run() == ([2] if ending == "finish" else [0, 2, 3, 4, 5])
    assert (b"a1" in world.requests[-1].body) == (ending == "abandon")
    assert (world.run(), world.progress().held, world.progress().owed) == ([], {}, {})


def test_past_a_bound_on_held_events_it_waits_for_the_erasure(world, monkeypatch):
    monkeypatch.setattr(progress, "MOST_HELD", 150)
    world.add()
    world.deliver([*world.rows(1_000), world.row("bob")])
    erasure = Erasure(world, "ann")
    assert world.run() + world.run() == []
    assert "erasure" in world.standing().last_error
    assert [len(each) for each in world.progress().held.values()] == [200]
    erasure.abandon()
    assert world.run() == list(range(1_001))


def test_a_clock_that_was_put_back_loses_nothing(world):
    world.add()
    world.run(after=30 * DAY)
    world.clock.sleep(-29 * DAY)
    world.deliver(world.rows(1))
    assert world.run() == [0]


def test_a_plain_file_is_read_too(world):
    world.add()
    key = world.deliver(world.rows(2))
    world.bucket.put(key, gzip.decompress(world.bucket.get(key)), world.now)
    assert world.run() == [0, 1]


@pytest.mark.parametrize("reply", [Reply(408), Reply(504), Reply(0, b"it timed out")])
def test_a_slow_destination_gets_smaller_batches_until_it_is_quick_again(world, reply):
    def one_a_second(request):
        world.clock.sleep(min(30, count := len(numbers_in(request))))
        return reply if count > 30 else None

    world.add()
    world.deliver(world.rows(200))
    world.answer = one_a_second
    assert [n for _ in range(10) for n in world.run()] == list(range(200))
    assert [len(numbers_in(each)) for each in world.requests] == [100, 100, 50, *[25] * 8]
    world.answer = lambda request: None
    world.deliver(world.rows(1_000)), world.run()
    assert len(numbers_in(world.requests[-2])) == 100


def test_a_few_events_that_a_wrong_secret_got_refused_are_sent_after_a_change(world):
    world.add()
    world.deliver(world.rows(12))
    world.answer = lambda request: Reply(400)
    world.run()
    assert world.standing()[2:5] == ("active", 0, 12)
    world.answer = lambda request: None
    world.resume()
    assert (world.run(), world.standing()[2:]) == (list(range(12)), ("active", 12, 0, 0, None))


@pytest.mark.parametrize("status", [403, 500])
def test_skip_gives_up_just_the_event_that_always_fails(world, status):
    world.add()
    world.deliver(world.rows(150))
    world.answer = refusing([70, 120], status)
    assert world.run() == []
    world.resume(skips=True)
    assert world.run() == [n for n in range(100) if n != 70]
    assert world.standing().skipped == 1 and world.standing().state != "active"


def test_skip_gives_up_nothing_once_the_fault_has_gone(world):
    world.add()
    world.deliver(world.rows(3))
    world.answer = lambda request: Reply(401) if len(world.requests) != 2 else None
    world.run(), world.resume(skips=True), world.run(), world.deliver(world.rows(1)), world.run()
    assert world.standing()[2:5] == ("paused", 3, 0)


def test_a_new_destination_passes_over_earlier_files_in_a_few_steps(world, monkeypatch):
    for number in range(12_000):
        world.bucket.deliver(world.now - 7_200_000 - 1_000 * number, b"x")
    world.add()
    world.deliver(world.rows(1))
    additions, add = [], Ledger.add
    monkeypatch.setattr(Ledger, "add", lambda *given: additions.append(add(*given)))
    assert (world.run(), len(additions)) == ([0], 5)
