"""Every list that a new protocol must join is held to the one table."""

import json
import tomllib

import pytest

from inlet.model.http import Request
from inlet.protocols.routes import PROTOCOLS, ROUTES, find_route
from inlet_cli.commands.keys import Shape
from inlet_cli.formats import FORMATS
from inlet_cli.local.payloads import gateway_event
from inlet_cli.local.template import ROOT
from inlet_cli.registry import KEY_SHAPES
from inlet_cli.smoke import run_checks
from tests.support.gateway import client_of
from tests.support.requests import KEY

NAMES = [protocol.name for protocol in PROTOCOLS]
SOURCES = {source for protocol in PROTOCOLS for source in protocol.sources}
DRY_RUNS = {route for route in ROUTES if route.dry_run}


def source_of(event):
    match = find_route(event["rawPath"])
    return match and match.open(Request.from_gateway(event, 0)).source


@pytest.mark.parametrize("protocol", PROTOCOLS, ids=NAMES)
def test_a_protocol_is_one_package_with_a_dry_run(protocol):
    assert {route.opener.partition(":")[0] for route in protocol.routes} == {protocol.name}
    assert {source.partition(".")[0] for source in protocol.sources} == {protocol.name}
    assert DRY_RUNS & set(protocol.routes)


def test_each_has_a_shape_of_key_and_is_kept_apart_from_the_others():
    assert list(KEY_SHAPES) == list(Shape) == NAMES
    linter = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (apart,) = [each["modules"] for each in linter["contracts"] if each["type"] == "independence"]
    assert apart == [f"inlet.protocols.{name}" for name in NAMES]


def test_the_inspector_has_a_format_for_each_dry_run_and_source():
    assert {find_route(form.path).route for form in FORMATS.values()} == DRY_RUNS
    events = [
        gateway_event("POST", form.path, form.request(b"{}", KEY)[0].items(), b"", "192.0.2.1")
        for form in FORMATS.values()
    ]
    assert set(map(source_of, events)) == SOURCES


def test_there_is_a_sample_of_each_source():
    samples = [json.loads(path.read_bytes()) for path in (ROOT / "events").glob("*.json")]
    assert {source_of(each) for each in samples if "rawPath" in each} - {None} == SOURCES


def test_smoke_reaches_each_dry_run_and_source(stack):
    list(run_checks(client_of(stack), KEY, None))
    lines = [line for line in stack.log_lines() if line.get("source")]
    assert {line["route"] for line in lines} == {route.path for route in DRY_RUNS} | {
        "/v1/projects/{key}/settings"
    }
    assert {line["source"] for line in lines} == SOURCES
