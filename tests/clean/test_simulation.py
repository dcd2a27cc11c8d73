import pytest

from tests.clean.simulation import Simulation

pytestmark = pytest.mark.slow

FAULTS = ("kills", "overlaps", "failed queries", "falsely failed queries", "late files")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_nothing_is_lost_or_repeated_whatever_goes_wrong(seed):
    simulation = Simulation(seed, events=20_000, rounds=150, minutes_apart=15)
    counts = simulation.run()
    assert (counts["lost"], counts["repeats"], simulation.wrong) == (0, 0, [])
    assert min(counts[each] for each in FAULTS) >= 5


def test_without_the_token_there_are_repeats():
    simulation = Simulation(1, events=20_000, rounds=150, minutes_apart=15)
    simulation.world.athena.honours_tokens = False
    assert simulation.run()["repeats"] > 0
