"""One log line a request. It carries the metrics too, in CloudWatch's embedded format.

It is the line that Powertools' logger and metrics would write, for a fraction of their CPU time.
"""

import sys
import threading
from contextlib import suppress
from typing import Any, TextIO

from inlet.model.clock import Clock
from inlet.model.jsontext import encode
from inlet.model.times import to_datetime
from inlet.pipeline.visit import Visit

NAMESPACE = "Inlet"
_WRITING = threading.Lock()  # in local mode, the functions share a file


class Telemetry:
    """No key, path, header or body is ever passed in here."""

    def __init__(self, service: str) -> None:
        self._service = service
        self._clock = Clock()
        self._stream = sys.stdout

    def write_to(self, stream: TextIO) -> None:
        self._stream = stream

    def log(self, fields: dict[str, Any], visit: Visit | None) -> None:
        now = self._clock.now_ms()
        line = {
            # Lambda filters by these two, and a level below INFO would drop the metrics.
            "level": "ERROR" if fields["status"] >= 500 else "INFO",
            "timestamp": to_datetime(now).isoformat(timespec="milliseconds"),
            "message": "request",
            "service": self._service,
            **fields,
        }
        if visit is not None:
            line |= {
                "source": visit.exchange.source,
                "project": visit.project or None,
                "key_id": visit.key_id,
                "key_fault": visit.key_fault,
                "code": visit.code,
                "crash": visit.crash,
                **_metrics(visit, now),
            }
        text = encode({name: value for name, value in line.items() if value is not None}).decode()
        with _WRITING, suppress(OSError, ValueError):  # the events are stored, so the reply stands
            self._stream.write(text + "\n")
            self._stream.flush()


def _metrics(visit: Visit, now_ms: int) -> dict[str, Any]:
    counts = {
        "EventsAccepted": visit.accepted,
        "EventsRejected": visit.rejected,
        "RateLimited": visit.rate_limited,
        "LimiterFailedOpen": visit.limiter_failed_open,
        "RejectedDataLost": visit.rejected_data_lost,
    }
    values = {name: [float(count)] for name, count in counts.items() if count}
    if not values:
        return {}
    metrics = [{"Name": name, "Unit": "Count"} for name in values]
    group = {"Namespace": NAMESPACE, "Dimensions": [["service"]], "Metrics": metrics}
    return {"_aws": {"Timestamp": now_ms, "CloudWatchMetrics": [group]}, **values}
