"""OpenTelemetry's own Python SDK."""

import pytest
from opentelemetry.exporter.otlp.proto.http import Compression
from opentelemetry.exporter.otlp.proto.http._log_exporter import OTLPLogExporter
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk._logs import LoggerProvider
from opentelemetry.sdk._logs.export import BatchLogRecordProcessor
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor

from tests.support.requests import KEY
from tests.support.unreliable import assert_each_is_read_once, unreliable

RESOURCE = Resource({"service.name": "checkout"})


@pytest.mark.slow
def test_10000_spans_are_read_once_despite_a_503_and_a_lost_reply(stack, monkeypatch):
    with unreliable(stack) as url:
        monkeypatch.setenv("OTEL_EXPORTER_OTLP_ENDPOINT", url)  # as the manual says
        monkeypatch.setenv("OTEL_EXPORTER_OTLP_HEADERS", f"x-honeycomb-team={KEY}")
        provider = TracerProvider(resource=RESOURCE, shutdown_on_exit=False)
        provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter(), max_queue_size=10_000))
        tracer = provider.get_tracer("test")
        for n in range(10_000):
            tracer.start_span("work", attributes={"n": n}).end()
        provider.force_flush()
        provider.shutdown()
    assert_each_is_read_once(stack, 10_000)
    assert {row["dataset"] for row in stack.rows()} == {"checkout"}


def test_logs_with_a_bearer_key_and_gzip(dev):
    headers = {"Authorization": f"Bearer {dev.new_project('otel-logs', shape='otlp')}"}
    exporter = OTLPLogExporter(f"{dev.url}/v1/logs", headers=headers, compression=Compression.Gzip)
    provider = LoggerProvider(resource=RESOURCE, shutdown_on_exit=False)
    provider.add_log_record_processor(BatchLogRecordProcessor(exporter))
    provider.get_logger("test").emit(body={"order": 7}, event_name="order.placed")
    provider.shutdown()
    (event,) = dev.records("events", "--project", "otel-logs")
    assert (event["event"], event["properties"]["body.order"]) == ("order.placed", 7)
