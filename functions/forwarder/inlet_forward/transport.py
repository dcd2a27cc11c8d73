"""Posting to a destination: no redirect, no retry, and a bound on the time and on the reply."""

import ssl
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import urllib3
from urllib3.exceptions import HTTPError, NameResolutionError, NewConnectionError, SSLError

from inlet.model.http import FORWARDED_HEADER, JSON
from inlet_forward.layout import CONNECT_SECONDS

MOST_AT_ONCE = 32
TIMEOUT_SECONDS = 30
_MOST_REPLY_BYTES = 2_000_000
_HEADERS = {"content-type": JSON, "user-agent": "inlet-forwarder", FORWARDED_HEADER: "true"}
_TIMED_OUT, _LOST = "it timed out", "the connection was lost"
_CAUSES = {  # the most specific first
    NameResolutionError: "its host's name was not found",
    NewConnectionError: "the connection was refused, or could not be made",
    urllib3.exceptions.TimeoutError: _TIMED_OUT,
    SSLError: "TLS failed, or its certificate is not trusted",
}


class Request(NamedTuple):
    url: str
    headers: dict[str, str]
    body: bytes


class Reply(NamedTuple):
    status: int  # 0 if there was none
    body: bytes = b""  # or why there was none
    retry_after: str = ""

    @property
    def may_be_for_its_size(self) -> bool:
        """Whether a smaller request might have been finished in time."""
        return self.status in (408, 504) or (
            not self.status and self.body.decode() in (_TIMED_OUT, _LOST)
        )


Transport = Callable[[Sequence[Request]], list[Reply]]


class Http:
    """Posts them all at once. Threads may share it."""

    def __init__(self, timeout_seconds: float = TIMEOUT_SECONDS) -> None:
        self._seconds = timeout_seconds
        timeout = urllib3.Timeout(connect=CONNECT_SECONDS, read=timeout_seconds)
        # One context, or each connection would read the system's certificates again.
        tls = ssl.create_default_context()
        self._pools = urllib3.PoolManager(
            32, maxsize=MOST_AT_ONCE, retries=False, timeout=timeout, ssl_context=tls
        )

    def __call__(self, requests: Sequence[Request]) -> list[Reply]:
        replies = [Reply(0, _TIMED_OUT.encode())] * len(requests)

        def post(number: int) -> None:
            replies[number] = self._post(requests[number])

        # A socket's timeout starts again with each byte, so only leaving a thread bounds the whole.
        deadline = time.monotonic() + self._seconds
        threads = [
            threading.Thread(target=post, args=[n], daemon=True) for n in range(len(replies))
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))
        return replies.copy()

    def _post(self, request: Request) -> Reply:
        headers = _HEADERS | request.headers
        try:
            reply = self._pools.request(
                "POST",
                request.url,
                request.body,
                None,
                headers,
                redirect=False,
                preload_content=False,
            )
            body = reply.read(_MOST_REPLY_BYTES)
            if reply.read(1):  # which also raises if the reply was cut short
                reply.close()
            reply.release_conn()
        except (HTTPError, OSError) as error:  # whose own text has the URL, which may hold a token
            causes = (cause for kind, cause in _CAUSES.items() if isinstance(error, kind))
            return Reply(0, next(causes, _LOST).encode())
        return Reply(reply.status, body, reply.headers.get("retry-after", ""))
