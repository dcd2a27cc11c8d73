"""CloudFormation updates a function's code and its layer in turn, so releases meet.

It needs the repository's history.
"""

import json
import os
import subprocess
import sys

import pytest

from inlet_cli.local.template import ROOT
from tests.cli.test_samples import RUN, SAMPLE_KEY
from tests.support.checkout import RELEASES, unpack_release
from tests.support.dev import DevServer

PAIRS = [pair for release in RELEASES for pair in (("today", release), (release, "today"))]
LOGGED = {"level", "timestamp", "message", "service", "request_id", "route", "status", "ms"}
LOGGED |= {"source", "project", "key_id"}


@pytest.fixture(scope="module")
def trees(tmp_path_factory):
    found = {
        release: unpack_release(release, tmp_path_factory.mktemp(release), "functions", "layers")
        for release in RELEASES
    }
    return found | {"today": ROOT}


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    with DevServer(tmp_path_factory.mktemp("data")) as dev:
        dev.inlet("projects", "create", "samples")
        dev.inlet("keys", "import", "samples", stdin=SAMPLE_KEY.encode())
        yield dev


@pytest.mark.parametrize(("code", "layer"), PAIRS)
def test_each_handler_serves_a_request(trees, stores, code, layer):
    def invoke(folder, function, sample):
        core = trees[layer] / "layers" / "core"
        # An installed copy of today's layer must not supply a module that this one lacks.
        check = "for name, each in sys.modules.items():\n"
        check += f"    assert name.split('.')[0] != 'inlet' or each.__file__.startswith('{core}')"
        if "powertools" not in (core / "requirements.txt").read_text():
            check += "\nassert 'aws_lambda_powertools' not in sys.modules"
        environment = stores.info["environment"][function]
        result = subprocess.run(
            [sys.executable, "-c", RUN + check, ROOT / "events" / f"{sample}.json"],
            cwd=trees[code] / "functions" / folder,
            env={"PATH": os.environ["PATH"], **environment, "PYTHONPATH": str(core)},
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stderr
        lines.extend(map(json.loads, result.stdout.splitlines()))
        return json.loads(result.stderr)

    lines = []
    before = len(stores.rows("samples"))
    captured = json.loads(invoke("capture", "CaptureFunction", "honch-json")["body"])
    assert captured["accepted"] == len(stores.rows("samples")) - before > 0
    assert json.loads(invoke("validate", "ValidateFunction", "honch-validate")["body"])["accepted"]
    assert invoke("rate_limiter", "RateLimiterFunction", "rate-limiter")["tokens"] == 1
    # Whichever layer writes them, the lines have the same keys. The rate limiter writes none.
    assert [line.keys() for line in lines] == [LOGGED | {"_aws", "EventsAccepted"}, LOGGED]
    assert lines[0]["EventsAccepted"] == [captured["accepted"]]
