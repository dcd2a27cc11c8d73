"""An emulated AWS on loopback, with IAM enforced."""

import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from scripts.sam import TOOLS, sealed

_MAIN = Path(__file__).with_name("ministack_main.py")


def eventually(probe, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(folder):
    port = free_port()
    endpoint = f"http://127.0.0.1:{port}"
    settings = {
        "AUTH": "true",
        "BIND_HOST": "127.0.0.1",
        "MINISTACK_HOST": "127.0.0.1",
        "GATEWAY_PORT": str(port),
        "IOT_MTLS_ENABLED": "0",
        "SFTP_ENABLED": "0",
        "LAMBDA_EXECUTOR": "local",
        "STATE_DIR": str(folder / "state"),
        "S3_DATA_DIR": str(folder / "s3"),
        "DOCKER_HOST": f"unix://{folder}/no-docker.sock",
        "TMPDIR": str(folder),
        # The template's empty AWS_ENDPOINT_URL hides the emulator's. Functions inherit these.
        **{
            f"AWS_ENDPOINT_URL_{name}": endpoint
            for name in ("DYNAMODB", "FIREHOSE", "LAMBDA", "S3", "SSM")
        },
    }
    with (folder / "ministack.log").open("w") as log:
        process = subprocess.Popen(
            [TOOLS / "ministack/bin/python", "-P", _MAIN],  # -P, or it would import this file
            env=sealed(endpoint) | settings,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        eventually(lambda: _accepts(port))
        yield endpoint
    finally:
        os.killpg(process.pid, signal.SIGKILL)  # its functions' processes too
        process.wait()


def _accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
