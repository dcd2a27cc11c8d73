"""Naming what a gateway refused by itself, alike for a stack's and for local mode's."""

import re

# How a gRPC client opens a connection, read as HTTP/1's method and path.
HTTP2_PREFACE = "PRI *"
_GRPC_PATH = re.compile(r"/opentelemetry\.proto\.collector\.[\w.]{1,64}/Export", re.ASCII)
_CODES = {413: "gateway_too_large", 429: "gateway_throttled"}


def gateway_code(status: int) -> str:
    return _CODES.get(status, "gateway_error" if status >= 500 else "gateway_refused")


def grpc_path(text: str) -> str | None:
    """The path of an OTLP export over gRPC, if the text holds one."""
    found = _GRPC_PATH.search(text)
    return found[0] if found else None


def path_of(route_key: str) -> str | None:
    """`POST /e` has one, and `$default` does not."""
    return route_key.partition(" ")[2] or None
