import json
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import pytest
import schemathesis
from hypothesis import given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from inlet_cli.sending.samples import FORMATS
from scripts.openapi import document
from tests.support.stack import template

PATH = Path(__file__).parents[2] / "docs" / "openapi.json"
DOCUMENT = json.loads(PATH.read_text())
OPERATIONS = [(method.upper(), path) for path, item in DOCUMENT["paths"].items() for method in item]
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


def test_the_document_is_current_valid_and_has_every_route():
    assert PATH.read_text() == document() + "\n", "run `make openapi`"
    schemathesis.openapi.from_dict(DOCUMENT).validate()
    deployed = {route.key.replace("+}", "}") for route in template().routes()} - {"$default"}
    assert {f"{method} {path}" for method, path in OPERATIONS} == deployed
    for method, path in OPERATIONS:
        for schemes in DOCUMENT["paths"][path][method.lower()].get("security", []):
            assert schemes.keys() <= DOCUMENT["components"]["securitySchemes"].keys()


@pytest.fixture(scope="module")
def key(dev):
    return dev.new_project("openapi", "--rate-limit", 1_000_000)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "path"), OPERATIONS)
def test_the_service_answers_as_documented(dev, key, method, path):
    # Binary frames have fuzzers of their own, and schemathesis cannot write msgpack.
    only_json = json.loads(PATH.read_text())
    if body := only_json["paths"][path][method.lower()].get("requestBody"):
        body["content"] = {"application/json": body["content"]["application/json"]}
    only_json["paths"][path][method.lower()]["security"] = []  # a made-up key would win over ours
    operation = schemathesis.openapi.from_dict(only_json)[path][method]
    modes = schemathesis.GenerationMode if body else [schemathesis.GenerationMode.POSITIVE]
    statuses = Counter()

    @settings(max_examples=20)
    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in modes]))
    def check(case):
        if isinstance(case.body, dict) and "app_key" in case.body:
            case.body["app_key"] = key
            for event in case.body["events"] if isinstance(case.body.get("events"), list) else []:
                if isinstance(event, dict):
                    event["timestamp"] = datetime.now(UTC).isoformat()
        if isinstance(case.body, dict) and "`api_key`" in operation.definition.raw["summary"]:
            case.body["api_key"] = key
        headers = {form.key_header: key for form in FORMATS.values() if form.key_header}
        headers["Authorization"] = f"Bearer {key}"
        response = case.call_and_validate(base_url=dev.url, headers=headers, checks=CHECKS)
        statuses[response.status_code] += 1

    check()
    assert (statuses[404] if path == "/v1/metrics" else statuses[200] + statuses[202]) > 0, statuses
