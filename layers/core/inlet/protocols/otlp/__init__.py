"""OpenTelemetry's OTLP over HTTP, stored under Honeycomb's field names."""

from inlet.protocols.otlp.exchange import OtlpLogs, OtlpMetrics, OtlpTraces

__all__ = ["OtlpLogs", "OtlpMetrics", "OtlpTraces"]
