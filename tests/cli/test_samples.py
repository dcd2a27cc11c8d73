"""What can be shown of `sam local` without a container runtime."""

import json
import os
import subprocess
import sys

import pytest

from inlet_cli.local.template import ROOT
from scripts.sam_local import SAMPLE_KEY
from tests.support.stack import template

RUN = """
import app, json, sys
for path in sys.argv[1:]:
    print(json.dumps(app.handler(json.load(open(path)), None)), file=sys.stderr)
"""
STATUSES = {
    "CaptureFunction": {
        "adopture": 202,
        "health": 200,
        "honch-binary": 204,
        "honch-coredump": 204,
        "honch-json": 200,
        "honeycomb-batch-msgpack": 200,
        "honeycomb-event": 200,
        "otlp-traces-protobuf": 200,
        "posthog-batch": 200,
        "segment-batch": 200,
    },
    "ValidateFunction": {"honch-validate": 200},
}


def run(function, environment, *samples):
    return subprocess.run(
        [sys.executable, "-c", RUN, *(ROOT / "events" / f"{name}.json" for name in samples)],
        cwd=ROOT / template().functions()[function]["CodeUri"],
        env={"PATH": os.environ["PATH"], **environment},
        capture_output=True,
        text=True,
    )


def test_every_sample_runs_through_its_handler_in_another_process(dev):
    dev.inlet("projects", "create", "samples", "--max-event-age", 1_000_000)
    dev.inlet("keys", "import", "samples", stdin=SAMPLE_KEY.encode())
    environments = dev.info["environment"]
    for function, statuses in STATUSES.items():
        result = run(function, environments[function], *statuses)
        replies = [json.loads(line) for line in result.stderr.splitlines()]
        assert [reply["statusCode"] for reply in replies] == list(statuses.values())
        assert [json.loads(line)["status"] for line in result.stdout.splitlines()] == list(
            statuses.values()
        )
    limiter = run("RateLimiterFunction", environments["RateLimiterFunction"], "rate-limiter")
    assert json.loads(limiter.stderr) == {"tokens": 1, "remaining": 5999, "usage": None}
    assert len(dev.rows("samples")) == 8
    tried = {"rate-limiter", *(name for statuses in STATUSES.values() for name in statuses)}
    assert tried == {path.stem for path in (ROOT / "events").iterdir()}


@pytest.mark.parametrize("function", ["CaptureFunction", "ValidateFunction", "RateLimiterFunction"])
def test_the_env_vars_file_sets_what_the_template_declares(dev, function):
    variables = json.loads((dev.path / "sam-env.json").read_text())[function]
    declared, local = template().environment(function), dev.info["environment"][function]
    assert (list(variables), declared["AWS_ENDPOINT_URL"]) == (list(declared), "")
    endpoint = local["AWS_ENDPOINT_URL"].replace("127.0.0.1", "host.docker.internal")
    assert variables == {name: local[name] for name in declared} | {"AWS_ENDPOINT_URL": endpoint}

    # No sample is given, so this would make no call even if it failed to refuse.
    refused = run(function, local | {"AWS_SAM_LOCAL": "true", "AWS_ENDPOINT_URL": ""})
    assert (refused.returncode, "--env-vars" in refused.stderr) == (1, True)
