"""What `inlet events` lists and fetches on a stack."""

import gzip
import threading

import pytest

from inlet.model.clock import Clock
from inlet_cli.commands.options import open_target
from inlet_cli.targets import parallel
from inlet_cli.targets.aws.target import StackTarget
from tests.inspector.lines import row

EVENTS = ("events", "--stack", "inlet")
DAY = 86_400
MIDNIGHT = Clock().now_ms() // 1_000 // DAY * DAY - DAY


def deliver(cloud, seconds, **options):
    for second in seconds:
        cloud.deliver(second * 1_000, gzip.compress(row(str(second), second - 1)), **options)


def seconds(cli, *arguments):
    return [int(each["event"]) for each in cli.json(*EVENTS, *arguments)]


def test_files_are_fetched_together_and_printed_in_order(cli, cloud):
    deliver(cloud, written := range(MIDNIGHT - 1_200, MIDNIGHT + 1_200, 60))
    keys, together = sorted(cloud.objects), threading.Barrier(8, timeout=30)
    cloud.before_get = lambda key: key in keys[20:28] and together.wait()
    assert seconds(cli) == list(written)
    assert "Read 40 of 40 files" in cli(*EVENTS).err


def test_a_file_that_expires_meanwhile_is_passed_over(cli, cloud):
    deliver(cloud, [MIDNIGHT, MIDNIGHT + 60])
    first = min(cloud.objects)
    cloud.before_get = lambda key: cloud.delete(first)
    assert seconds(cli) == [MIDNIGHT + 60]


def test_the_newest_few_cost_a_few_calls(cli, cloud):
    deliver(cloud, range(MIDNIGHT - 300 * DAY, MIDNIGHT, DAY))
    deliver(cloud, busy := range(MIDNIGHT, MIDNIGHT + DAY, 4))
    deliver(cloud, [MIDNIGHT + 1, busy[-2] + 1], stream="another")
    assert seconds(cli, "--limit", 3) == [busy[-2], busy[-2] + 1, busy[-1]]
    assert (len(cloud.fetched) < 25, cloud.lists < 15) == (True, True)


def test_the_newest_reach_back_across_days_and_past_late_files(cli, cloud):
    deliver(cloud, quiet := range(MIDNIGHT - 40 * DAY, MIDNIGHT + 1, DAY))
    day = max(cloud.objects).rpartition("/")[0]
    cloud.put(f"{day}/late", row(str(MIDNIGHT + 5), MIDNIGHT + 5), (MIDNIGHT + 9_000) * 1_000)
    deliver(cloud, [MIDNIGHT + 3_000])
    assert seconds(cli, "--limit", 1) == [MIDNIGHT + 3_000]
    assert seconds(cli, "--limit", 12) == [*quiet[-10:], MIDNIGHT + 5, MIDNIGHT + 3_000]
    assert seconds(cli, "--limit", 5, "--event", str(quiet[0])) == [quiet[0]]


@pytest.mark.slow
def test_a_busy_day_is_listed_whole_and_newest_first_if_that_is_asked(cloud):
    for stream, step in (("a", 35), ("b", 5_000), ("c", 37)):
        deliver(cloud, range(MIDNIGHT, MIDNIGHT + DAY, step), stream=stream)
    ((_, files),) = StackTarget("inlet", None, None)._bucket.listing.days("events", "")
    assert [file.modified_ms for file in files] == sorted(
        (at for _, at in cloud.objects.values()), reverse=True
    )


def test_large_files_are_fetched_only_a_few_ahead(cli, cloud, monkeypatch):
    line = row("tap")
    monkeypatch.setattr(parallel, "_BYTES_AHEAD", 2 * len(line))
    for number in range(40):
        cloud.deliver(1_000 * number, line)
    lines = open_target(stack="inlet").lines("events", None)()
    assert max(len(cloud.fetched) - number for number, _ in enumerate(lines)) <= 2
    assert len(cloud.fetched) == 40
