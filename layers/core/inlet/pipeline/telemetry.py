"""One log line a request, written by Powertools.

The same line carries the metrics, in CloudWatch's embedded format.
"""

import logging
import sys
import threading
from itertools import count
from typing import Any, TextIO

from aws_lambda_powertools import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics

from inlet.model.jsontext import encode
from inlet.pipeline.visit import Visit

NAMESPACE = "Inlet"
_WRITING = threading.Lock()  # in local mode, the functions share a file
_NUMBERS = count()


class _Handler(logging.StreamHandler[TextIO]):
    def handleError(self, record: logging.LogRecord) -> None:
        """A failed write is ignored. Reporting it on standard error could block, or fail too."""
        if not isinstance(sys.exception(), OSError | ValueError):
            super().handleError(record)


class Telemetry:
    """No key, path, header or body is ever passed in here."""

    def __init__(self, service: str) -> None:
        # Loggers of one name share a stream, and so would the functions in one process.
        name = f"{__name__}.{next(_NUMBERS)}"
        self._handler = _Handler(sys.stdout)
        self._logger = Logger(
            service=name,
            level="INFO",  # whatever POWERTOOLS_LOG_LEVEL says: a higher one would drop the metrics
            logger_handler=self._handler,
            log_record_order=["level", "timestamp", "message"],
            use_rfc3339=True,
            utc=True,
            serialize_stacktrace=False,
            json_serializer=lambda line: encode(line).decode(),
            json_deserializer=str,  # the message is never JSON, so do not try to parse it
        )
        self._logger.append_keys(service=service, location=None, xray_trace_id=None)
        logging.getLogger(name).propagate = False  # the root logger would write the line again
        self._metrics = EphemeralMetrics(namespace=NAMESPACE, service=service)

    def write_to(self, stream: TextIO) -> None:
        self._handler.stream = stream

    def log(self, fields: dict[str, Any], visit: Visit | None) -> None:
        level = logging.ERROR if fields["status"] >= 500 else logging.INFO
        with _WRITING:
            if visit is not None:
                fields = fields | {
                    "source": visit.exchange.source,
                    "project": visit.project or None,
                    "key_id": visit.key_id,
                    "key_fault": visit.key_fault,
                    "code": visit.code,
                    "crash": visit.crash,
                    **self._counts(visit),
                }
                if visit.limit:
                    fields["limit"] = visit.limit
                if visit.policy:  # plain fields, since each metric is billed by the month
                    fields |= {"dropped": visit.dropped or None, "flagged": visit.flagged or None}
            self._logger.log(level, "request", extra=fields)

    def _counts(self, visit: Visit) -> dict[str, Any]:
        counts = {
            "EventsAccepted": visit.accepted,
            "EventsRejected": visit.rejected,
            "RateLimited": visit.rate_limited,
            "LimiterFailedOpen": visit.limiter_failed_open,
            "RejectedDataLost": visit.rejected_data_lost,
        }
        self._metrics.clear_metrics()
        for name, value in counts.items():
            if value:
                self._metrics.add_metric(name, "Count", value)
        return dict(self._metrics.serialize_metric_set()) if self._metrics.metric_set else {}
