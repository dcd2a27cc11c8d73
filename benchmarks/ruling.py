"""What rules cost a project that has them, and one that has none."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import example_rules
from benchmarks.cold import Artifacts
from benchmarks.contenders import Handler
from benchmarks.devices import context
from benchmarks.fresh import run_fresh
from benchmarks.network import Network
from benchmarks.report import Result
from benchmarks.targets import BATCHES, compared
from benchmarks.warm import Samples, Timer, alternate, timer
from benchmarks.workloads import as_gateway_event, workload
from tests.support.requests import honch

WITH_RULES = {"KEYS_TABLE": example_rules.TABLE}
_WARM_REQUESTS = {1: 1_000, 50: 500, 500: 100}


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
    def fresh(figure: str, name: str, event: dict[str, Any], **options: Any) -> Callable[[], float]:
        return partial(_figure, figure, *artifacts[name], event, **options)

    results = []
    for n in BATCHES:
        event, requests = workload("honch", n), _WARM_REQUESTS[n]
        both = {name: fresh("warm", name, event, warm=requests) for name in ("Inlet", "before")}
        measure = f"No rules, over the code from before rules, {n} a request"
        results.append(compared(measure, alternate(both, 15), "Inlet", "before", most=1.03))
    now, before = (_calls_and_modules(*artifacts[name]) for name in ("Inlet", "before"))
    for what, ours, theirs in zip(("AWS calls", "modules"), now, before, strict=True):
        measure = f"No rules: more {what} in a first request than before rules"
        results.append((measure, f"{ours:,} less {theirs:,}", max(0, ours - theirs), None, 0))

    measure = "The example's rules and a plan of 200 events, over none, 500 a request"
    results.append(compared(measure, warm, "rules clean", "no rules clean", most=2.5))
    measure = "The same, with a card, an email and an address in every event"
    results.append(compared(measure, warm, "rules personal", "no rules personal"))
    event = _request(example_rules.undropped(1))
    cold = {"rules": fresh("cold", "Inlet", event, variables=WITH_RULES)}
    cold["none"] = fresh("cold", "Inlet", event)
    measure = "Cold start with those rules and that plan, over none"
    return [*results, compared(measure, alternate(cold, 21), "rules", "none", most=1.15)]


def _figure(name: str, function: Path, layer: Path, event: dict[str, Any], **options: Any) -> float:
    result = run_fresh(function, event, layer, **options)
    assert result["status"] == 200 and '"rejected":0' in result["body"], result["body"]
    assert ("jsonschema_rs" in result["modules"]) == ("variables" in options)
    return float(result[f"{name}_seconds"])


def _calls_and_modules(function: Path, layer: Path) -> tuple[int, int]:
    with (network := Network()).serving() as url:
        result = run_fresh(
            function, workload("honch", 1), layer, variables={"AWS_ENDPOINT_URL": url}
        )
    assert result["status"] == 200, result["body"]
    return network.calls.total(), len(result["modules"])
