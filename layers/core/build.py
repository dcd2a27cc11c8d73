"""Builds the layer for python3.13 on both architectures: `python3 build.py TARGET`.

SAM's own Python builder ships no usable bytecode, and Lambda's file system is read-only, so every
cold start would compile every module. This adds bytecode, and leaves out what is never loaded.
"""

from __future__ import annotations  # SAM runs this with any python3, which is 3.9 on macOS

import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
RUNTIME = "3.13"
SERVICES = {"dynamodb", "firehose", "lambda", "s3"}


def install(requirements: Path, target: Path) -> None:
    """Native modules carry their architecture in their file names, so one tree holds both."""
    for machine in ("aarch64", "x86_64"):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
            command += ["--no-compile", "--only-binary=:all:", f"--python-version={RUNTIME}"]
            # pip would otherwise judge each package by the Python that pip itself runs on.
            command.append("--ignore-requires-python")
            for tag in ("manylinux2014", "manylinux_2_28", "manylinux_2_34"):
                command.append(f"--platform={tag}_{machine}")
            subprocess.run([*command, "--target", folder, "-r", str(requirements)], check=True)
            # protobuf's does not. Given the wrong one, it would silently run ten times slower.
            for module in list(Path(folder).rglob("*.abi3.so")):
                tagged = f".cpython-{RUNTIME.replace('.', '')}-{machine}-linux-gnu.so"
                module.rename(module.with_name(module.name.replace(".abi3.so", tagged)))
            shutil.copytree(folder, target, dirs_exist_ok=True)
    shutil.rmtree(target / "bin", ignore_errors=True)


def trim_botocore(target: Path) -> None:
    """Keep four services' models, without their manuals: a cold start parses them whole."""
    data = target / "botocore" / "data"
    for folder in data.iterdir():
        if folder.is_dir() and folder.name not in SERVICES:
            shutil.rmtree(folder)
    for path in [*data.glob("*/*/service-2.json*"), *data.glob("endpoints.json*")]:
        raw = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        model = json.loads(raw, object_hook=without_documentation)
        for partition in model.get("partitions", []):
            services = partition["services"]
            partition["services"] = {name: services[name] for name in SERVICES if name in services}
        path.unlink()
        path.with_name(path.name.removesuffix(".gz")).write_text(json.dumps(model))


def trim_opentelemetry(package: Path) -> None:
    """Keep the schemas of traces and logs."""
    for signal in ("metrics", "profiles"):
        shutil.rmtree(package / signal)
        shutil.rmtree(package / "collector" / signal)
    for path in [*package.rglob("*.pyi"), *package.rglob("*_grpc.py")]:
        path.unlink()


def trim_powertools(package: Path) -> None:
    """Keep what its logger and metrics import, and the parameters, for the forwarder."""
    for folder in [package / "event_handler", *(package / "utilities").iterdir()]:
        if folder.is_dir() and folder.name not in ("jmespath_utils", "parameters", "typing"):
            shutil.rmtree(folder)


def without_documentation(members: dict[str, Any]) -> dict[str, Any]:
    if isinstance(members.get("documentation"), str):
        members["documentation"] = ""  # botocore expects the key in places
    return members


def interpreters() -> Iterator[str]:
    yield sys.executable
    yield f"python{RUNTIME}"
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    yield from map(str, pyenv.glob(f"versions/{RUNTIME}*/bin/python"))
    yield from map(str, Path.home().glob(f".local/share/uv/python/cpython-{RUNTIME}*/bin/python"))


def find_runtime() -> str | None:
    for python in filter(shutil.which, interpreters()):
        found = subprocess.run([python, "--version"], capture_output=True, text=True)
        if found.stdout.startswith(f"Python {RUNTIME}."):
            return python
    return None


def compile_bytecode(target: Path) -> None:
    python = find_runtime()
    if python is None:
        print(  # to standard output: SAM shows make's standard error only if the build fails
            f"WARNING: Python {RUNTIME} was not found, so the layer has no bytecode. It works, "
            f"but cold starts are several times slower. Install Python {RUNTIME} and build again."
        )
        return
    # Unchecked, because SAM's zip resets the file times that ordinary bytecode is checked by.
    options = ["-q", "-f", "-j0", "--invalidation-mode=unchecked-hash", "-d", "/opt/python"]
    subprocess.run([python, "-m", "compileall", *options, str(target)], check=True)


def build(target: Path) -> None:
    install(HERE / "requirements.txt", target)
    shutil.copytree(HERE / "inlet", target / "inlet", ignore=shutil.ignore_patterns("__pycache__"))
    trim_botocore(target)
    trim_opentelemetry(target / "opentelemetry" / "proto")
    trim_powertools(target / "aws_lambda_powertools")
    compile_bytecode(target)


if __name__ == "__main__":
    if sys.argv[1] == "--runtime":  # for the Makefile
        print(
            find_runtime() or sys.exit(f"This needs Python {RUNTIME}, on PATH or from pyenv or uv.")
        )
    else:
        build(Path(sys.argv[1]))
