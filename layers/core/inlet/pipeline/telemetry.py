"""One log line a request. It carries the metrics too, in CloudWatch's embedded format."""

import logging
from typing import Any, TextIO

from aws_lambda_powertools import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics

from inlet.model.jsontext import encode
from inlet.pipeline.visit import Visit

NAMESPACE = "Inlet"


class Telemetry:
    """No key, path, header or body is ever passed in here."""

    def __init__(self, service: str) -> None:
        self._logger = Logger(
            service=service,
            level="INFO",  # a higher level would drop the metrics
            use_rfc3339=True,
            utc=True,
            location=None,
            xray_trace_id=None,
            serialize_stacktrace=False,
            json_serializer=lambda record: encode(record).decode(),
        )
        self._metrics = EphemeralMetrics(namespace=NAMESPACE, service=service)

    def write_to(self, stream: TextIO) -> None:
        handler = self._logger.registered_handler
        if isinstance(handler, logging.StreamHandler):
            handler.setStream(stream)

    def log(self, fields: dict[str, Any], visit: Visit | None) -> None:
        if visit is not None:
            fields |= {
                "source": visit.exchange.source,
                "project": visit.project or None,
                "key_id": visit.key_id,
                "key_fault": visit.key_fault,
                "code": visit.code,
                "crash": visit.crash,
                **self._counts(visit),
            }
        if fields["status"] >= 500:
            self._logger.error("request", extra=fields)
        else:
            self._logger.info("request", extra=fields)

    def _counts(self, visit: Visit) -> dict[str, Any]:
        counts = {
            "EventsAccepted": visit.accepted,
            "EventsRejected": visit.rejected,
            "RateLimited": visit.rate_limited,
            "LimiterFailedOpen": visit.limiter_failed_open,
            "RejectedDataLost": visit.rejected_data_lost,
        }
        if not any(counts.values()):
            return {}
        for name, value in counts.items():
            if value:
                self._metrics.add_metric(name, "Count", int(value))
        serialized = dict(self._metrics.serialize_metric_set())
        self._metrics.clear_metrics()
        return serialized
