"""Keeping local mode on this machine: the sockets that it serves, and the AWS SDKs that it runs."""

import errno
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import uvicorn

from inlet_cli.errors import Failure
from inlet_cli.terminal.output import note

LOOPBACK = "127.0.0.1"
INSPECTOR_PATH = "/_inlet"
_IP_FREEBIND = 15  # Linux's, which Python does not name

REGION = "us-east-1"
NOWHERE = "http://127.0.0.1:9"


def listen(host: str, port: int) -> socket.socket:
    # asyncio turns off Nagle's 40 ms delay only on sockets that name their protocol.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if os.name == "posix":  # on Windows this would share the port
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        _bind(listener, host, port)
    except OSError as error:
        listener.close()
        hint = "; pick another port with --port, or PORT= for make" if host == LOOPBACK else ""
        raise Failure(f"Cannot listen on {host}:{port} ({error.strerror}){hint}.") from None
    listener.listen(512)
    return listener


def _bind(listener: socket.socket, host: str, port: int) -> None:
    try:
        listener.bind((host, port))
    except OSError as error:
        if error.errno != errno.EADDRNOTAVAIL or sys.platform != "linux":
            raise
        # podman makes its bridge only when the first container starts.
        listener.setsockopt(socket.IPPROTO_IP, _IP_FREEBIND, 1)
        listener.bind((host, port))
        note(f"No interface has the address {host} yet. Nothing can reach it until one does.")


@contextmanager
def serve(app: Any, *listeners: socket.socket) -> Iterator[None]:
    config = uvicorn.Config(
        app,
        log_level="error",
        lifespan="off",
        http="h11",  # it hands HTTP/2's preface to the app, which can then say what is wrong
        ws="none",
        proxy_headers=False,  # the caller's address never comes from a header
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=5,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([*listeners],), daemon=True)
    thread.start()
    while not server.started:
        if not thread.is_alive():
            raise Failure("A local server did not start.")
        time.sleep(0.01)
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()


def sealed_environment(endpoint: str) -> dict[str, str]:
    """What keeps an AWS SDK on this endpoint, away from the user's credentials and proxy."""
    return {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "local",
        "AWS_SECRET_ACCESS_KEY": "local",
        "AWS_REGION": REGION,
        "AWS_DEFAULT_REGION": REGION,
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }


def seal_this_process(endpoint: str) -> None:
    for name in [name for name in os.environ if name.startswith(("AWS_", "POWERTOOLS_", "MOTO_"))]:
        del os.environ[name]
    os.environ.update(sealed_environment(endpoint))
