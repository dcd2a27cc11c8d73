"""How fast the forwarder sends one large file, in how much memory, and what it costs when idle.

The function's own handler runs in another process. Its AWS and its destination are on loopback.
"""

import gzip
import os
import subprocess
import sys
import threading
import time
from base64 import b64encode
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from benchmarks import costs
from benchmarks.devices import events
from benchmarks.report import Result
from inlet.model.clock import Clock
from inlet.model.jsontext import encode, encode_line
from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet_cli.local.loopback import sealed_environment
from inlet_cli.local.template import ROOT, read_yaml
from inlet_forward.destinations import Destination, Destinations, FormatName, Settings
from inlet_forward.formats import FORMATS
from inlet_forward.layout import DESTINATIONS
from tests.forwarding.world import World
from tests.support.aws_stand_in import AwsStandIn
from tests.support.requests import PROMOTED

SMALL, LARGE = 100_000, 1_000_000
IDLE_SECONDS = 0.3  # assumed: three calls to S3, and now and then a cold start

_REPLY_SECONDS = 0.1
_SECRET = "whsec_" + b64encode(bytes(32)).decode()
# It runs again at once, where the schedule would leave a gap of ten seconds in each minute.
_RUN = """import app, json, pathlib, sys, time
started = time.perf_counter()
while json.loads((app.store.read(sys.argv[1]) or ["{}"])[0]).get("sent", 0) < int(sys.argv[2]):
    app.handler({}, None)
peak = pathlib.Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
print(time.perf_counter() - started, int(peak) * 1024 / 1e6, file=sys.stderr)"""


def _file(count: int, now: int) -> bytes:
    shapes = [(e["event"], encode(PROMOTED | e["properties"]).decode()) for e in events(5_000)]
    at, members = format_rfc3339(now), []
    for first in range(0, count, len(shapes)):
        rows = (
            Row(
                1, f"00000000-0000-4000-8000-{n:012}", "shop", "honch.json", name,
                f"user-{n % 50_000}", now - n, 0, at, None, 1, properties, "{}", (),
                "192.0.2.1", None, None,
            )
            for n, (name, properties) in enumerate(shapes, first)
        )  # fmt: skip
        members.append(gzip.compress(b"".join(map(encode_line, rows)), 1))
    return b"".join(members)


@contextmanager
def _destination(received: Counter[str]) -> Iterator[str]:
    lock = threading.Lock()

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_POST(self) -> None:
            count = self.rfile.read(int(self.headers["Content-Length"])).count(b'"user-')
            with lock:
                received["events"] += count
            time.sleep(_REPLY_SECONDS)
            is_listed = self.path.startswith("/1/batch/")
            body = encode(
                [{"status": 202}] * count if is_listed else {"success": True, "status": 1}
            )
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any) -> None:
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 64

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def _sending(to: FormatName, file: bytes, count: int, now: int) -> tuple[float, float]:
    """Events a second, and the peak memory in MB."""
    received = Counter[str]()
    with AwsStandIn() as aws, _destination(received) as url:
        destination = Destination(
            **dict.fromkeys(("id", "secret_id", "version"), "0"),
            project="shop",
            name=to,
            settings=Settings(to=to, url=url, secret_from="SECRET"),
            since_ms=now,
        )
        aws.secret = _SECRET
        aws.put(DESTINATIONS, Destinations(destinations=[destination]).model_dump_json().encode())
        aws.deliver(now, file, suffix=".gz")
        variables = {"BUCKET": "data", "DATABASE": "d"} | sealed_environment(aws.url)
        done = subprocess.run(
            [sys.executable, "-c", _RUN, destination.progress_key, str(count)],
            cwd=ROOT / "functions/forwarder",
            env=os.environ | variables | {"PYTHONPATH": os.pathsep.join(sys.path)},
            capture_output=True,
            text=True,
            timeout=900,
        )
    assert done.returncode == 0 and received["events"] == count, (received, done.stderr[-2_000:])
    seconds, peak_mb = map(float, done.stderr.split()[-2:])
    return count / seconds, peak_mb


def idle_month(old_files: int = 0) -> tuple[int, float]:
    """A run's calls, which are counted, and a month's bill in dollars, with one destination."""
    world = World()
    world.add()
    for number in range(old_files):
        world.bucket.deliver(world.now - 3 * 86_400_000 - 60_000 * number, b"x")
    world.run(), world.s3.calls.clear(), world.run()
    resources, calls = read_yaml(ROOT / "stacks/forwarder.yaml")["Resources"], world.s3.calls
    alarms = sum(each["Type"] == "AWS::CloudWatch::Alarm" for each in resources.values())
    gigabytes = resources["ForwarderFunction"]["Properties"]["MemorySize"] / 1024
    run = costs.LAMBDA_REQUEST + IDLE_SECONDS * gigabytes * costs.LAMBDA_GB_SECOND
    reads = calls["GetObject"]
    run += reads * costs.S3_READ + (calls.total() - reads) * costs.S3_WRITE_OR_LIST
    return calls.total(), run * costs.MONTH_SECONDS / 60 + alarms * costs.ALARM + costs.METRIC


def forwarding_results() -> list[Result]:
    now = Clock().now_ms()
    large = _file(LARGE, now)
    measured = {to: _sending(to, large, LARGE, now) for to in FORMATS}
    small = {to: _sending(to, _file(SMALL, now), SMALL, now)[1] for to in FORMATS}
    (calls, dollars), (calls_when_large, _) = idle_month(), idle_month(old_files=100_000)
    peak = max(peak for _, peak in measured.values())
    return [
        *(
            (f"Events a second to `{to}`", f"{mb:,.0f} MB", speed, 10_000, None)
            for to, (speed, mb) in measured.items()
        ),
        (
            "Peak MB, on a million events",
            f"{max(small.values()):,.0f} MB on 100,000",
            peak,
            None,
            300,
        ),
        (
            "An idle run's calls, with 100,000 old files",
            f"{calls} with none",
            calls_when_large,
            None,
            calls,
        ),
        ("Dollars for an idle month", "by the model", dollars, None, 1.5),
    ]
