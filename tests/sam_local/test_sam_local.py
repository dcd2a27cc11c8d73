import json

import pytest

from scripts.sam_local import SAMPLE_KEY
from tests.cli.test_samples import STATUSES
from tests.support.dev import records


@pytest.mark.parametrize("function", STATUSES)
def test_every_sample_runs_through_invoke(sam_local, function):
    replies = {name: json.loads(sam_local.invoke(function, name)) for name in STATUSES[function]}
    assert {name: reply.get("statusCode") for name, reply in replies.items()} == STATUSES[function]
    if function == "CaptureFunction":
        assert len(records("events", "--project", "samples", **sam_local.inlet)) == 7
        assert len(records("coredumps", "list", **sam_local.inlet)) == 1


def test_the_limiter_runs_through_invoke(sam_local):
    assert json.loads(sam_local.invoke("RateLimiterFunction", "rate-limiter"))["tokens"] == 1


def test_start_api_passes_every_smoke_check(sam_local):
    options = {"INLET_KEY": SAMPLE_KEY, "check": False, **sam_local.inlet}
    results = records("smoke", "--url", sam_local.url, **options)
    assert [result["detail"] for result in results] == [None] * 15


def test_ctrl_c_leaves_no_container_behind(sam_local):
    records("smoke", "--url", sam_local.url, INLET_KEY="wrong", check=False, **sam_local.inlet)
    assert sam_local.engine.containers() > sam_local.others
    sam_local.interrupt()
    assert sam_local.engine.containers() == sam_local.others
