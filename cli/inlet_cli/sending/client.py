"""An HTTP client for an Inlet endpoint."""

from collections.abc import Iterator
from contextlib import contextmanager

import httpx

from inlet_cli.errors import Failure


@contextmanager
def connect(url: str) -> Iterator[httpx.Client]:
    if not url.startswith(("http://", "https://")):
        raise Failure(f"The URL must start with https:// or http://, and {url} does not.")
    on_this_machine = httpx.URL(url).host in ("127.0.0.1", "localhost", "::1")
    try:
        with httpx.Client(base_url=url, timeout=35, trust_env=not on_this_machine) as client:
            yield client
    except httpx.TransportError as error:
        raise Failure(f"Cannot reach {url}: {error or type(error).__name__}") from None


def as_bytes(headers: dict[str, str]) -> dict[bytes, bytes]:
    """An imported key may not be ASCII, which is all that httpx takes in a header as text."""
    return {name.encode(): value.encode() for name, value in headers.items()}
