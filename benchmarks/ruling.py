"""What rules cost a project that has them, and one that has none."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest.mock import patch
from uuid import uuid4

from benchmarks import example_rules
from benchmarks.cold import Artifacts
from benchmarks.contenders import Handler, load
from benchmarks.devices import context
from benchmarks.fresh import run_fresh
from benchmarks.network import Network
from benchmarks.report import Result
from benchmarks.targets import BATCHES, compared
from benchmarks.warm import Samples, Timer, alternate, timer
from benchmarks.workloads import as_gateway_event, workload
from tests.support.requests import honch

WITH_RULES = {"KEYS_TABLE": example_rules.TABLE}
_REQUESTS_A_TURN = {1: 30, 50: 20, 500: 5}


def _request(events: list[dict[str, Any]]) -> dict[str, Any]:
    return as_gateway_event(honch(*events, context=context()))


def rules_timers(plain: Handler, ruled: Handler) -> dict[str, Timer]:
    clean = example_rules.undropped(500)
    requests = {"clean": clean, "personal": example_rules.with_personal_data(clean)}
    return {
        f"{name} {kind}": timer(handler, _request(events), 5)
        for name, handler in (("no rules", plain), ("rules", ruled))
        for kind, events in requests.items()
    }


def rules_results(warm: Samples, artifacts: Artifacts) -> list[Result]:
    results = [_beside_before(artifacts, n) for n in BATCHES]
    now, before = (_calls_and_modules(*artifacts[name]) for name in ("Inlet", "before"))
    for what, ours, theirs in zip(("AWS calls", "modules"), now, before, strict=True):
        measure = f"No rules: more {what} in a first request than before rules"
        results.append((measure, f"{ours:,} less {theirs:,}", max(0, ours - theirs), None, 0))

    measure = "The example's rules and a plan of 200 events, over none, 500 a request"
    results.append(compared(measure, warm, "rules clean", "no rules clean", most=2.5))
    measure = "The same, with a card, an email and an address in every event"
    results.append(compared(measure, warm, "rules personal", "no rules personal"))
    event = _request(example_rules.undropped(1))
    cold: dict[str, Timer] = {
        name: partial(_cold_start, *artifacts["Inlet"], event, variables)
        for name, variables in (("rules", WITH_RULES), ("none", {}))
    }
    measure = "Cold start with those rules and that plan, over none"
    return [*results, compared(measure, alternate(cold, 21), "rules", "none", most=1.15)]


def _beside_before(artifacts: Artifacts, events: int) -> Result:
    """In one process, because two processes of the same code can differ by more than the target."""
    event, requests = workload("honch", events), _REQUESTS_A_TURN[events]
    with Path(os.devnull).open("w") as log, redirect_stdout(log):

        def timer_of(function: Path, layer: Path) -> Timer:
            modules: dict[str, ModuleType] = {}
            with (
                _own_layer(modules),
                patch.object(sys, "path", [str(layer), *sys.path]),
                # Each copy would number its loggers from 0, and so share another's.
                patch("inlet.pipeline.telemetry._NUMBERS", iter([uuid4()])),
            ):
                turn = timer(load(function, {}, log), event, requests)
            assert Path(modules["inlet"].__path__[0]).parent == layer
            return _own_layer(modules)(turn)

        samples = alternate({name: timer_of(*artifacts[name]) for name in ("Inlet", "before")}, 201)
    measure = f"No rules, over the code from before rules, {events} a request"
    return compared(measure, samples, "Inlet", "before", most=1.03)


@contextmanager
def _own_layer(modules: dict[str, ModuleType]) -> Iterator[None]:
    """Meanwhile the package `inlet` is these modules, which gain whatever is imported."""

    def take_out() -> dict[str, ModuleType]:
        return {n: sys.modules.pop(n) for n in list(sys.modules) if n.split(".")[0] == "inlet"}

    usual = take_out()
    sys.modules.update(modules)
    yield
    modules.update(take_out())
    sys.modules.update(usual)


def _cold_start(
    function: Path, layer: Path, event: dict[str, Any], variables: dict[str, str]
) -> float:
    result = run_fresh(function, event, layer, variables=variables)
    assert result["status"] == 200 and '"rejected":0' in result["body"], result["body"]
    assert ("jsonschema_rs" in result["modules"]) == bool(variables)
    return float(result["cold_seconds"])


def _calls_and_modules(function: Path, layer: Path) -> tuple[int, int]:
    with (network := Network()).serving() as url:
        result = run_fresh(
            function, workload("honch", 1), layer, variables={"AWS_ENDPOINT_URL": url}
        )
    assert result["status"] == 200, result["body"]
    return network.calls.total(), len(result["modules"])
