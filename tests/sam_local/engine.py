"""A container engine for SAM: Docker where it runs, and otherwise a podman of our own."""

import os
import shutil
import subprocess
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

import docker
import pytest

from tests.e2e.ministack import eventually
from tests.sam_local.stand_in import write_archive

IMAGE = "localhost/inlet-stand-in:latest"
NEEDS = "podman runc netavark aardvark-dns iptables iproute2"
# crun refuses some kernels' cgroups, and the default limits are above a sandbox's own.
CONTAINERS_CONF = """
[containers]
default_ulimits = []
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
tmp_dir = "{folder}/tmp"
[network]
network_backend = "netavark"
network_config_dir = "{folder}/networks"
"""
SERVE = """
set -e
ip link set lo up
podman import --quiet --change WORKDIR=/var/task "$1" "$2"
exec podman system service --time 0 "$3"
"""
STORAGE_CONF = """
[storage]
driver = "overlay"
runroot = "{folder}/run"
graphroot = "{folder}/images"
"""


@dataclass
class Engine:
    prefix: list = field(default_factory=list)  # runs a command where it can reach the containers
    environment: dict = field(default_factory=dict)
    sam_options: list = field(default_factory=list)

    def containers(self):
        with closing(docker.from_env(environment=os.environ | self.environment)) as client:
            return {each.id for each in client.containers.list()}


def docker_runs():
    try:
        with closing(docker.from_env(version="auto")) as client:
            return client.ping()
    except docker.errors.DockerException:
        return False


@contextmanager
def podman(folder):
    """In a network namespace with only loopback, so the machine's firewall is left alone."""
    if not all(map(shutil.which, ("podman", "runc", "iptables", "ip"))) or os.geteuid() != 0:
        pytest.fail(f"Start Docker, or run as root with these installed: {NEEDS}.", pytrace=False)
    environment = {"DOCKER_HOST": f"unix://{folder}/api.sock"}
    for name, text in (
        ("CONTAINERS_CONF", CONTAINERS_CONF),
        ("CONTAINERS_STORAGE_CONF", STORAGE_CONF),
    ):
        environment[name] = str(folder / name)
        (folder / name).write_text(text.format(folder=folder))
    write_archive(folder / "image.tar")
    # The mount namespace takes the engine's mounts with it when it ends.
    command = ["unshare", "--net", "--mount", "sh", "-c", SERVE, "-"]
    command += [folder / "image.tar", IMAGE, environment["DOCKER_HOST"]]
    with subprocess.Popen(command, env=os.environ | environment) as service:
        try:
            eventually(lambda: service.poll() is not None or (folder / "api.sock").exists(), 180)
            assert service.poll() is None, "podman did not start"
            prefix = ["nsenter", f"--net=/proc/{service.pid}/ns/net"]
            yield Engine(prefix, environment, ["--skip-pull-image", "--invoke-image", IMAGE])
        finally:
            remove = ["podman", "--url", environment["DOCKER_HOST"], "rm", "--all", "--force"]
            subprocess.run(remove, env=os.environ | environment)
            service.terminate()
