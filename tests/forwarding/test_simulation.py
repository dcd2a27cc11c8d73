import pytest

from inlet_forward.delivery import Delivery
from inlet_forward.erasures import Pending
from inlet_forward.stack_store import _Copy
from inlet_forward.window import Window
from tests.forwarding.simulation import MOODS, Simulation, violations

pytestmark = pytest.mark.slow

FAULTS = ("kills", "overlaps", "stalls", "late files", "half-sent files rewritten", "faults in S3")


def simulated(seed=1):
    return Simulation(seed, events=12_000, minutes=100).run()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_every_event_arrives_or_is_counted_whatever_goes_wrong(seed):
    counts = simulated(seed)
    assert violations(counts) == {}
    assert min(counts[each] for each in FAULTS) >= 3
    assert all(counts[f"requests to one that {mood}"] for mood in MOODS)


def test_without_stepping_back_events_are_lost(monkeypatch):
    monkeypatch.setattr(_Copy, "_start", lambda self, bookmark: bookmark.position)
    assert "lost" in violations(simulated())


def test_without_a_look_before_each_round_erased_events_are_sent(monkeypatch):
    monkeypatch.setattr(_Copy, "is_current", lambda self: True)
    assert "sent after an erasure" in violations(simulated())


def test_without_holding_back_a_pending_erasures_events_are_sent(monkeypatch):
    monkeypatch.setattr(Pending, "holds", lambda self, event: False)
    assert "sent during an erasure" in violations(simulated())


def test_without_a_bookmark_a_fault_repeats_too_much(monkeypatch):
    monkeypatch.setattr(Window, "settle", lambda self, settle=Window.settle: settle(self) and None)
    assert "repeats beyond those in flight" in violations(simulated())


def test_without_waiting_it_asks_too_soon(monkeypatch):
    def hasty(self, wait=Delivery._wait_or_stop):
        self.progress.retry_ms = min(self.progress.retry_ms, self._clock.now_ms() + 1_000)
        wait(self)

    monkeypatch.setattr(Delivery, "_wait_or_stop", hasty)
    assert "sent too soon" in violations(simulated())
