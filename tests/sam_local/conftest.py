import os
import shlex
import signal
import subprocess

import pytest

from scripts import sam
from tests.e2e.ministack import eventually, free_port
from tests.sam_local.engine import Engine, docker_runs, podman
from tests.support.checkout import copy_checkout
from tests.support.dev import INLET


@pytest.fixture(scope="session")
def engine(tmp_path_factory):
    if docker_runs():
        yield Engine()
    else:
        with podman(tmp_path_factory.mktemp("p")) as own:  # podman wants short paths
            yield own


class SamLocal:
    """`make sam-local`, in a copy of the checkout so that a developer's own data is not used."""

    def __init__(self, engine, folder):
        self.engine, self.folder, port = engine, folder, free_port()
        self.url, self.log = f"http://127.0.0.1:{port}", folder / "make.log"
        self.others = engine.containers()
        make = ["make", "sam-local", f"SAM_PORT={port}", f"ARGS={shlex.join(engine.sam_options)}"]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*engine.prefix, *make],
                cwd=folder,
                env=os.environ | engine.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def wait(self):
        eventually(lambda: self.process.poll() is not None or self._serves(), 600)
        assert self.process.poll() is None, self.log.read_text()

    def invoke(self, function, sample):
        command = [sam.SAM, "local", "invoke", function, "-e", f"events/{sample}.json"]
        return subprocess.run(
            [*self.engine.prefix, *command, *self.engine.sam_options],
            cwd=self.folder,
            env=sam.environment() | self.engine.environment,
            stdout=subprocess.PIPE,
            check=True,
        ).stdout

    @property
    def inlet(self):
        return {"command": [*self.engine.prefix, *INLET], "cwd": self.folder}

    def interrupt(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)
            self.process.wait(120)

    def _serves(self):
        return f"Running on {self.url}" in self.log.read_text()


@pytest.fixture(scope="session")
def sam_local(engine, tmp_path_factory):
    folder = copy_checkout(tmp_path_factory.mktemp("checkout"))
    for installed in (".venv", ".tools"):
        (folder / installed).symlink_to(sam.ROOT / installed)
    # Ahead, because the build downloads packages and podman's namespace has no network.
    subprocess.run(["make", ".aws-sam/build/template.yaml"], cwd=folder, check=True)
    started = SamLocal(engine, folder)
    try:
        started.wait()
        yield started
    finally:
        started.interrupt()
        print(started.log.read_text())
