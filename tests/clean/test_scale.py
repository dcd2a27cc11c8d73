"""A year of 100,000 files a day."""

import math
from datetime import UTC, datetime

import pytest

from inlet_clean.days import DAY, day_of
from inlet_clean.layout import RAW, STATE
from inlet_clean.ledger import Ledger
from tests.clean.clients import S3
from tests.clean.world import World
from tests.support.clock import START_MS

pytestmark = pytest.mark.slow

FILES_A_DAY = 100_000
TODAY = START_MS // DAY


def written_ms(number):
    return number * DAY // FILES_A_DAY


def key_of(number):
    return f"{RAW}{day_of(written_ms(number))}/inlet-EventsStream-AbCdEfGhIjKl-1-{number:056}.gz"


class Year(S3):
    """The raw files are numbered from 1970, and are made up as they are listed."""

    def _list_objects_v2(self, Bucket, Prefix, StartAfter):
        if Prefix != RAW:
            return super()._list_objects_v2(Bucket, Prefix, StartAfter)
        if StartAfter.endswith(".gz"):
            first = int(StartAfter[-59:-3]) + 1
        else:
            day = datetime.fromisoformat(f"{StartAfter.removeprefix(RAW)}T00:00Z")
            first = max(TODAY - 365, int(day.timestamp()) // 86_400) * FILES_A_DAY
        end = self._clock.now_ms() * FILES_A_DAY // DAY
        entries = [
            {
                "Key": key_of(n),
                "Size": 9,
                "LastModified": datetime.fromtimestamp(written_ms(n) / 1e3, UTC),
            }
            for n in range(first, min(first + 1_000, end))
        ]
        return {"Contents": entries, "IsTruncated": first + 1_000 < end}

    def _copy_object(self, Bucket, Key, CopySource, TaggingDirective, AnnotationDirective):
        self._store.put(Key, b"")


@pytest.mark.parametrize("days_behind", [0, 180, math.inf])
def test_the_state_and_the_listing_stay_small(days_behind):
    world = World()
    world.tick()
    world.s3, sizes = Year(world.store, world.clock), []
    world.clock.time = (TODAY + 1) * 86_400 + 7_000  # just before two, when three days are open
    if days_behind < math.inf:
        state, loaded = world.state, world.clock.now_ms() * FILES_A_DAY // DAY
        loaded -= days_behind * FILES_A_DAY + 300
        state.ledger = Ledger()
        state.ledger.add(map(key_of, range(loaded - 3 * FILES_A_DAY, loaded)), written_ms(loaded))
        assert len(state.ledger.digests) == 3
        world.store.put(STATE, state.model_dump_json().encode())
    with world.meanwhile(lambda _, asked, __: sizes.append(len(asked.get("Body", "")))):
        world.tick(after=0)
    assert world.s3.calls["CopyObject"] == (20_000 if days_behind else 300)
    assert max(sizes) < 5_000_000
    assert world.s3.calls["ListObjectsV2"] < 500
    print(f"{max(sizes):,} bytes, and {world.s3.calls['ListObjectsV2']} lists")  # for the manual
