"""What a request costs besides CPU: AWS calls, billed bytes and log bytes."""

import gzip
import io
import json
from base64 import b64decode
from collections import deque
from contextlib import redirect_stdout
from functools import cache
from math import ceil
from typing import NamedTuple
from unittest.mock import patch

from benchmarks.contenders import CONTENDERS, LIMITER, load
from benchmarks.network import Network
from benchmarks.workloads import workload

_BILLING_UNIT = 5 * 1024
_SECONDS = 60


class Traffic(NamedTuple):
    """Means for one request."""

    calls: dict[str, float]  # by operation, the limiter's own included
    connections: float
    row_bytes: int
    sent_bytes: int
    billed_bytes: int
    log_bytes: float


@cache
def measure_traffic(contender: str, events: int, per_second: float, rate_limit: int) -> Traffic:
    """One instance for a minute of a simulated clock, with the real limiter behind it."""
    log, network, last = io.StringIO(), Network(rate_limit), deque[bytes](maxlen=1)
    event, requests = workload("honch", events), ceil(_SECONDS * per_second)
    now, logged = 0.0, 0
    with network.serving() as url, patch("time.time", lambda: 1_800_000_000 + now):
        (folder, variables), here = CONTENDERS[contender], {"AWS_ENDPOINT_URL": url}
        handler, limiter = load(folder, variables | here, log), load(LIMITER, here, log)
        network.limiter, network.on_batch = lambda asked: limiter(asked, None), last.append
        for number in range(-1, requests):
            now = number / per_second
            if number == 0:  # the instance's very first request is not a usual one
                network.calls.clear()
                network.connections, logged = 0, log.tell()
            with redirect_stdout(log):
                assert handler(event, None)["statusCode"] == 200
    records = [b64decode(each["Data"]) for each in json.loads(last[0])["Records"]]
    sent = b"".join(records)
    return Traffic(
        {operation: count / requests for operation, count in network.calls.items()},
        network.connections / requests,
        len(sent if sent.startswith(b"{") else gzip.decompress(sent)),
        len(sent),
        sum(ceil(len(record) / _BILLING_UNIT) * _BILLING_UNIT for record in records),
        (log.tell() - logged) / requests,
    )
