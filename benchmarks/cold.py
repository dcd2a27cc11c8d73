"""The built artifacts: their cold starts, and a request that follows a quiet minute."""

import runpy
import shutil
import subprocess
from functools import partial
from pathlib import Path

from benchmarks.contenders import BASELINE
from benchmarks.fresh import run_fresh
from benchmarks.warm import Samples, alternate
from benchmarks.workloads import workload
from inlet_cli.local.template import ROOT
from scripts import sam

Artifacts = dict[str, tuple[Path, Path]]
_FIRST_RELEASE, _BEFORE_RULES = "c7f1411", "cc43732"


def build_artifacts(folder: Path) -> Artifacts:
    """Each contender's function and layer. The baseline gets bytecode too."""
    sam.build(folder)
    capture, layer = folder / "CaptureFunction", folder / "CoreLayer" / "python"
    builder = runpy.run_path(str(ROOT / "layers" / "core" / "build.py"))
    builder["install"](BASELINE / "requirements.txt", folder / "baseline")
    shutil.copy(BASELINE / "app.py", folder / "baseline")
    builder["compile_bytecode"](folder / "baseline")
    shutil.copytree(layer, folder / "source", ignore=shutil.ignore_patterns("__pycache__"))
    return {
        "Inlet": (capture, layer),
        "Tutorial": (folder / "baseline", folder / "baseline"),
        "no bytecode": (capture, folder / "source"),
        "0.1.0": _as_of(_FIRST_RELEASE, folder / "0.1.0"),
        "before": _as_of(_BEFORE_RULES, folder / "before"),
    }


def cold_starts(artifacts: Artifacts) -> Samples:
    names = ("Inlet", "Tutorial", "no bytecode")
    return alternate({name: partial(_run, "cold", 0, *artifacts[name]) for name in names}, 21)


def quiet_requests(artifacts: Artifacts) -> Samples:
    names = ("Inlet", "0.1.0")
    return alternate({name: partial(_run, "quiet", 5, *artifacts[name]) for name in names}, 9)


def _run(figure: str, quiet_minutes: int, function: Path, layer: Path) -> float:
    result = run_fresh(function, workload("honch", 1), layer, quiet_minutes=quiet_minutes)
    assert result["status"] == 200, result
    return float(result[f"{figure}_seconds"])


def _as_of(commit: str, folder: Path) -> tuple[Path, Path]:
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    runpy.run_path(str(folder / "layers" / "core" / "build.py"))["build"](folder / "layer")
    return folder / "functions" / "capture", folder / "layer"
