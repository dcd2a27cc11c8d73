"""The built functions under Lambda's own runtime client, with nothing else installed."""

import json
import queue
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from inlet_cli.local.template import ROOT
from scripts.sam import TOOLS
from tests.cli.test_samples import SAMPLE_KEY, STATUSES
from tests.support.dev import DevServer
from tests.support.geo import write_database
from tests.support.rules import MASK_ALL, project_file


@contextmanager
def runtime(built, function, environment):
    """Yields a function that invokes it, through as much of the Runtime API as that takes."""
    events, replies = queue.Queue(), queue.Queue()

    class RuntimeApi(BaseHTTPRequestHandler):
        def do_GET(self):
            if (event := events.get()) is not None:
                self.answer(200, event)

        def do_POST(self):
            replies.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.answer(202, b"{}")

        def answer(self, status, body):
            self.send_response(status)
            self.send_header("Lambda-Runtime-Aws-Request-Id", "1")
            self.send_header("Lambda-Runtime-Deadline-Ms", "9999999999999")
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    server = ThreadingHTTPServer(("127.0.0.1", 0), RuntimeApi)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    process = subprocess.Popen(
        [TOOLS / "ric" / "bin" / "python", "-B", "-m", "awslambdaric", "app.handler"],
        cwd=built / function,
        env=environment
        | {
            "AWS_LAMBDA_RUNTIME_API": f"127.0.0.1:{server.server_port}",
            "PYTHONPATH": str(built / "CoreLayer" / "python"),
        },
    )

    def invoke(sample):
        events.put((ROOT / "events" / f"{sample}.json").read_bytes())
        return replies.get(timeout=60)

    try:
        yield invoke
    finally:
        process.kill()
        process.wait()
        events.put(None)
        server.shutdown()


def test_the_layer_holds_every_dependency(built, tmp_path):
    with DevServer(tmp_path / "data", "--geo", write_database(tmp_path)) as dev:
        dev.inlet("projects", "create", "samples", "--max-event-age", 1_000_000)
        dev.inlet("keys", "import", "samples", stdin=SAMPLE_KEY.encode())
        environments = dev.info["environment"]
        for function, statuses in STATUSES.items():
            with runtime(built, function, environments[function]) as invoke:
                assert {name: invoke(name).get("statusCode") for name in statuses} == statuses
        with runtime(built, "RateLimiterFunction", environments["RateLimiterFunction"]) as invoke:
            assert invoke("rate-limiter")["tokens"] == 1
        assert len(dev.rows("samples")) == 8
        assert {row["geo_country"] for row in dev.rows("samples")} == {"SE"}

        plan = json.dumps({"events": {dev.rows("samples")[0]["event"]: {"required": ["x"]}}})
        dev.inlet("apply", "-", stdin=project_file(MASK_ALL, plan=plan, project="samples").encode())
        for function, statuses in STATUSES.items():
            with runtime(built, function, environments[function]) as invoke:
                assert {name: invoke(name).get("statusCode") for name in statuses} == statuses
        assert "off_plan" in dev.rows("samples")[8]["flags"]


@pytest.mark.parametrize("machine", ["aarch64", "x86_64"])
def test_the_layer_has_native_code_for_both_architectures(built, machine):
    native = list((built / "CoreLayer").rglob(f"*.cpython-313-{machine}-linux-gnu.so"))
    # The name is ours for protobuf's, so go by the processor that each file's header gives.
    assert {path.read_bytes()[18] for path in native} == {{"aarch64": 183, "x86_64": 62}[machine]}
    assert {path.parent.name for path in native} == {
        "jsonschema_rs",
        "maxminddb",
        "msgpack",
        "msgspec",
        "pybase64",
        "zstd",
        "_upb",
    }


def test_protobuf_runs_as_native_code(built):
    """With a module that it cannot load, it falls back on Python, and says nothing."""
    code = "from google.protobuf.internal.api_implementation import Type; print(Type())"
    environment = {"PYTHONPATH": str(built / "CoreLayer" / "python")}
    command = [TOOLS / "ric" / "bin" / "python", "-B", "-S", "-c", code]
    assert subprocess.check_output(command, env=environment, text=True) == "upb\n"
    assert list((built / "CoreLayer").rglob("*.abi3.so")) == []


def test_the_layer_has_bytecode_that_survives_being_zipped(built):
    for source in (built / "CoreLayer").rglob("*.py"):
        compiled = source.parent / "__pycache__" / f"{source.stem}.cpython-313.pyc"
        assert compiled.read_bytes()[4] == 1  # hash-based and unchecked
