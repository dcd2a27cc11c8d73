"""The real handlers, loaded from their files."""

import os
import runpy
from collections.abc import Callable
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from inlet_cli.local.sealing import NOWHERE, sealed_environment
from inlet_cli.local.template import ROOT, Template

CAPTURE = ROOT / "functions" / "capture"
LIMITER = ROOT / "functions" / "rate_limiter"
BASELINE = ROOT / "benchmarks" / "baseline"

_loaded = count()

Handler = Callable[[dict[str, Any], None], dict[str, Any]]


def environment() -> dict[str, str]:
    template = Template()
    own = template.environment("CaptureFunction") | template.environment("RateLimiterFunction")
    return own | sealed_environment(NOWHERE) | {"BOTO_DISABLE_CRT": "true"}  # as in the layer


def memory_mb(function: str = "CaptureFunction") -> int:
    return int(Template().functions()[function]["MemorySize"])


def load(folder: Path, log: TextIO) -> Handler:
    # A service name each, or Powertools would give them one logger.
    os.environ.update(environment(), POWERTOOLS_SERVICE_NAME=f"bench-{next(_loaded)}")
    with redirect_stdout(log):
        handler: Handler = runpy.run_path(str(folder / "app.py"))["handler"]
    return handler
