"""Every list that a new protocol must join is held to the one table."""

import json
import re
import tomllib

import pytest

from inlet.model.http import Request
from inlet.protocols import table
from inlet.protocols.personal_data import declared_by, declared_for
from inlet.protocols.routes import PROTOCOLS, ROUTES, find_route
from inlet_clean.orders import ROTATING_HASHES
from inlet_cli.commands.keys import Shape
from inlet_cli.features.projects.registry import KEY_SHAPES
from inlet_cli.features.smoke.checks import run_checks
from inlet_cli.local.gateway import gateway_event
from inlet_cli.local.template import ROOT
from inlet_cli.sending.samples import FORMATS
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
    apart = [each["modules"] for each in linter["contracts"] if each["type"] == "independence"]
    assert [f"inlet.protocols.{name}" for name in NAMES] in apart


@pytest.mark.parametrize("protocol", PROTOCOLS, ids=NAMES)
def test_a_protocol_tells_erasure_where_its_ids_or_its_traces_are(protocol):
    where = declared_by(protocol)
    assert where.id_fields or where.traces


def test_erasure_names_no_protocol():
    files = (ROOT / "cli/inlet_cli/features/people/erasure").glob("*.py")
    lines = [line for path in files for line in path.read_text().splitlines()]
    naming = [line for line in lines if re.search("|".join(NAMES), line, re.IGNORECASE)]
    assert [line.split()[0] for line in naming] == ["honch_message"]  # a released name


def test_the_lists_in_erasures_sql_agree_with_the_protocols():
    declared = {source: declared_for(source) for source in table.SOURCES}
    tick = ROOT / "functions/clean_tables/inlet_clean/sql/parts/asked_values.sql"
    athena = ROOT / "cli/inlet_cli/sql/athena"

    def sources_with(field):
        return tuple(source for source, where in declared.items() if getattr(where, field))

    for field, name in (("traces", "their_traces.sql"), ("identifies", "stated_claims.sql")):
        for path in (tick, athena / name):
            assert f"source IN {sources_with(field)}" in path.read_text()
    for path in (tick.parents[1] / "survey.sql", athena / "identity_rows.sql"):
        assert f"source IN {sources_with('user_and_visitor')}" in path.read_text()
    assert f"source IN {sources_with('aliases_join')}" in (athena / "their_files.sql").read_text()
    for source in sources_with("aliases_join"):
        assert f"'{source}' AND e.event IN {tuple(declared[source].aliases)}" in tick.read_text()
    for where in declared.values():
        assert set(where.rotating_hashes) <= set(ROTATING_HASHES)
        # Mixpanel's are properties, which repeat its $anon_distinct_id or its id.
        copies = set(where.id_copies) - {"$anon_id", "distinct_id", "$distinct_id_before_identity"}
        for name in (*where.rotating_hashes, *copies, *where.user_and_visitor[1:]):
            assert f"(context, '$.{name}')" in (athena / "their_files.sql").read_text()


def test_capture_imports_nothing_that_is_only_for_erasure():
    """Rules read it too, and tests/rules/test_loading.py shows that only they load it."""
    files = [*(ROOT / "layers/core/inlet").rglob("*.py"), *(ROOT / "functions").rglob("*.py")]
    files = [path for path in files if "inlet_forward" not in path.parts]  # no request runs that
    importing = re.compile(r"^[^#\n]*personal_data", re.MULTILINE)
    outside_rules = (path for path in files if path.parent.name != "rules")
    found = {path.name for path in outside_rules if importing.search(path.read_text())}
    assert found == {"personal_data.py"}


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
