"""Running one request in a process of its own."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.contenders import environment
from inlet_cli.local.template import ROOT

_SCRIPT = Path(__file__).with_name("one_request.py")


def run_fresh(
    function: Path,
    event: dict[str, Any],
    layer: Path | None = None,
    cap_mb: int = 0,
    quiet_minutes: int = 0,
    variables: dict[str, str] | None = None,
) -> dict[str, Any]:
    """With a `layer`, that is all that is installed. No bytecode is written, as on Lambda."""
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump(event, file)
        file.flush()
        command = [sys.executable, "-B", *(["-S"] if layer else []), str(_SCRIPT), file.name]
        path = f"{function}:{layer or ROOT / 'layers' / 'core'}"
        done = subprocess.run(
            [*command, str(cap_mb), str(quiet_minutes)],
            env=environment() | {"PYTHONPATH": path} | (variables or {}),
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stderr
    return dict(json.loads(done.stderr))
