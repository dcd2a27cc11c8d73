"""rotel, an OpenTelemetry collector in Rust, given the same events as OTLP JSON logs."""

import socket
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

from benchmarks.devices import context, events
from benchmarks.warm import Timer
from tests.support import otlp


def _otlp(count: int) -> bytes:
    records = [
        {
            "timeUnixNano": str(event["timestamp"] * 1_000_000),
            "body": otlp.value(event["event"]),
            "attributes": otlp.attributes(event["properties"]),
        }
        for event in events(count)
    ]
    return bytes(otlp.logs(*records, resource=context()).body)


def _free_address() -> tuple[str, int]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return "127.0.0.1", listener.getsockname()[1]


@contextmanager
def rotel_timer(count: int, requests: int) -> Iterator[Timer]:
    (binary,) = Path(sys.prefix).glob("lib/*/site-packages/rotel/rotel-agent")
    http, body = _free_address(), _otlp(count)
    command = [str(binary), "start", "--exporter", "blackhole"]
    for option, (host, port) in {"http": http, "grpc": _free_address()}.items():
        command += [f"--otlp-{option}-endpoint", f"{host}:{port}"]
    # It embeds Python for its plug-ins, none of which is used here.
    environment = {"LD_LIBRARY_PATH": sysconfig.get_config_var("LIBDIR")}
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)

    def cpu_seconds() -> float:
        threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
        return sum(int(path.read_text().split()[0]) for path in threads) / 1e9

    def turn() -> float:
        with closing(HTTPConnection(*http)) as connection:
            started = cpu_seconds()
            for _ in range(requests):
                connection.request("POST", "/v1/logs", body, {"Content-Type": "application/json"})
                response = connection.getresponse()
                assert response.status == 200, response.read()
                response.read()
            return (cpu_seconds() - started) / requests

    try:
        time.sleep(1)  # until it listens
        yield turn
    finally:
        process.kill()
        process.wait()
