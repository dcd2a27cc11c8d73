"""The words that rows have for OTLP's numbers."""

UNSPECIFIED = "unspecified"
KINDS = dict(enumerate(("internal", "server", "client", "producer", "consumer"), 1))
SEVERITIES = ("trace", "debug", "info", "warn", "error", "fatal")  # four numbers each


def severity(number: int) -> str:
    return SEVERITIES[(number - 1) // 4] if 1 <= number <= 4 * len(SEVERITIES) else UNSPECIFIED
