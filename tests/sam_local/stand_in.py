"""An image that stands in for Lambda's: this machine's Python 3.13, and Lambda's runtime client."""

import re
import shutil
import subprocess
import tarfile
from pathlib import Path

from scripts.sam import TOOLS

# SAM's own build step runs these inside the image.
PROGRAMS = ("sh", "chmod", "mv", "cp", "mkdir")
UNUSED = {"test", "site-packages", "idlelib", "tkinter", "ensurepip"}
BOOTSTRAP = """#!/bin/sh
export PYTHONPATH=/opt/python:/var/runtime
exec {python} -m awslambdaric "$_HANDLER"
"""


def write_archive(path):
    ask = "import os, sys; print(os.path.realpath(sys.executable), os.path.dirname(os.__file__))"
    python, library = map(Path, _output(TOOLS / "ric" / "bin" / "python", "-c", ask).split())
    (client,) = (TOOLS / "ric" / "lib").glob("python*/site-packages")
    programs = {f"bin/{name}": shutil.which(name) for name in PROGRAMS}
    native = [python, *programs.values(), *library.glob("lib-dynload/*.so"), *client.rglob("*.so")]
    linked = set(re.findall(r"\s(/\S+) \(0x", _output("ldd", *native)))
    bootstrap = path.with_name("bootstrap")
    bootstrap.write_text(BOOTSTRAP.format(python=python))
    bootstrap.chmod(0o755)

    def needed(member):
        name = member.name.rpartition("/")[2]
        return None if name in UNUSED or name.startswith("config-3") else member

    with tarfile.open(path, "w", dereference=True) as archive:
        for source in (python, library, *linked):
            archive.add(source, filter=needed)
        for name, source in (programs | {"var/runtime": client}).items():
            archive.add(source, name)
        archive.add(bootstrap, "var/runtime/bootstrap")
        for folder in ("tmp", "opt", "var/task"):
            archive.add(path.parent, folder, recursive=False)


def _output(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout
