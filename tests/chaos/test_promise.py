from contextlib import suppress

import pytest

from inlet.model.errors import Invalid
from inlet.pipeline import authentication, policies, rejected, rows
from inlet.stores import aws, coredumps, firehose, keys
from tests.chaos import faults
from tests.chaos.simulation import Simulation

pytestmark = pytest.mark.slow


def test_the_promise_holds(tmp_path):
    report = Simulation(tmp_path, seed=1).run(12_000).report()
    assert report["violations"] == {}
    # The run was rough enough to mean something.
    assert len(report["acknowledged events"]) == 7
    assert len(report["faults"]) >= 35
    assert {f"dynamodb rules_{how}" for how in ("missing", "damaged")} <= set(report["faults"])
    assert report["masked rows"] > 1_000
    assert report["compressed records"] > 20
    assert {"503", "429", "422", "no reply"} <= set(report["replies"])
    assert report["rows"] > report["rows after dropping repeated uuids"]


def ignoring_store_errors(function):
    def broken(*arguments, **options):
        with suppress(aws.StoreError):
            return function(*arguments, **options)

    return broken


def refusing_on_store_errors(function):
    def broken(*arguments, **options):
        try:
            return function(*arguments, **options)
        except aws.StoreError:
            raise Invalid("invalid_event", "oops") from None

    return broken


def ignoring_failed_records(function):
    return lambda *arguments: function(*arguments)[:0]


BREAKAGES = {
    "stored against the rules": (policies.Policies, "of", ignoring_store_errors),
    "acknowledged but not stored": (firehose.Stream, "_put", ignoring_failed_records),
    "stored despite a 4xx": (firehose.Stream, "write", refusing_on_store_errors),
    "counted twice": (rows, "_uuid_series", lambda real: lambda project, _: real(project, None)),
    "a 4xx for a fault of ours": (keys.KeyStore, "find", ignoring_store_errors),
    "slower than is promised": (aws, "BUDGET_SECONDS", lambda _: 30),
    "acknowledged rejection not kept": (rejected.RejectedData, "keep", lambda _: lambda *_: None),
    "acknowledged coredump not stored": (coredumps.Coredumps, "save", lambda _: lambda *_: None),
}


@pytest.mark.parametrize("violation", BREAKAGES)
def test_each_check_fails_when_the_code_is_broken(tmp_path, monkeypatch, violation):
    owner, name, damage = BREAKAGES[violation]
    monkeypatch.setattr(owner, name, damage(getattr(owner, name)))
    # Rougher than usual, so that a short run meets the fault that the breakage mishandles.
    monkeypatch.setattr(faults, "OUTAGE_RATE", 0.01)
    monkeypatch.setattr(authentication, "KNOWN_SECONDS", 1)
    assert violation in Simulation(tmp_path, seed=2).run(2_500).violations()
