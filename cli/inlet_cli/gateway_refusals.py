"""Naming what a gateway refused by itself, alike for a stack's and for local mode's."""

_CODES = {413: "gateway_too_large", 429: "gateway_throttled"}


def gateway_code(status: int) -> str:
    return _CODES.get(status, "gateway_error" if status >= 500 else "gateway_refused")


def path_of(route_key: str) -> str | None:
    """`POST /e` has one, and `$default` does not."""
    return route_key.partition(" ")[2] or None
