"""The real handlers, loaded from their files."""

import os
import runpy
from collections.abc import Callable
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path
from typing import Any, TextIO
from unittest.mock import patch

from benchmarks.stub import stub_environment
from inlet_cli.local.loopback import NOWHERE, sealed_environment
from inlet_cli.local.template import ROOT, Template

CAPTURE = ROOT / "functions" / "capture"
LIMITER = ROOT / "functions" / "rate_limiter"
BASELINE = ROOT / "benchmarks" / "baseline"

# Each one's handler, and its own variables.
CONTENDERS: dict[str, tuple[Path, dict[str, str]]] = {
    "Inlet": (CAPTURE, {}),
    "Compressing": (CAPTURE, {"COMPRESSED_STREAM": "compressed"}),
    "Careful": (BASELINE, {"CAREFUL": "true"}),
    "Tutorial": (BASELINE, {}),
}

_loaded = count()

Handler = Callable[[dict[str, Any], None], dict[str, Any]]


def environment() -> dict[str, str]:
    template = Template()
    own = template.environment("CaptureFunction") | template.environment("RateLimiterFunction")
    own["BOTO_DISABLE_CRT"] = "true"  # as in the layer
    return own | sealed_environment(NOWHERE) | stub_environment()


def memory_mb(function: str = "CaptureFunction") -> int:
    return int(Template().functions()[function]["MemorySize"])


def load(folder: Path, variables: dict[str, str], log: TextIO) -> Handler:
    # A service name each, or Powertools would give them one logger.
    os.environ.update(environment(), POWERTOOLS_SERVICE_NAME=f"bench-{next(_loaded)}")
    with patch.dict(os.environ, variables), redirect_stdout(log):
        handler: Handler = runpy.run_path(str(folder / "app.py"))["handler"]
    return handler
