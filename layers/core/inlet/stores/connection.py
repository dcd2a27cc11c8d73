"""One HTTP connection, kept from request to request."""

import io
import socket
import ssl
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection, IncompleteRead
from typing import Any, NamedTuple

CONNECT_TIMEOUT = 1.0
_HUNG_UP = (BrokenPipeError, ConnectionResetError, ssl.SSLEOFError)


class Response(NamedTuple):
    status: int
    headers: list[tuple[str, str]]
    body: bytes


class Connection:
    def __init__(self, host: str, tls: ssl.SSLContext | None, read_timeout: float) -> None:
        self._read_timeout = read_timeout
        self._http = (
            HTTPSConnection(host, timeout=CONNECT_TIMEOUT, context=tls)
            if tls
            else HTTPConnection(host, timeout=CONNECT_TIMEOUT)
        )
        self._http.response_class = _ResponseInTime

    def send(self, method: str, target: str, headers: Mapping[str, Any], body: Any) -> Response:
        """Raises `OSError` or `HTTPException`. It never sends twice: the caller has the budget."""
        http = self._http
        try:
            if not (http.sock and _is_open(http.sock)):
                http.close()
                self._connect()
            http.sock.settimeout(CONNECT_TIMEOUT)
            _hold_packets(http.sock, True)
            with suppress(*_HUNG_UP):  # a server may refuse a body before it has read it all
                chunked = "Transfer-Encoding" in headers
                http.request(method, target, body, headers, encode_chunked=chunked)
            _hold_packets(http.sock, False)
            http.sock.settimeout(self._read_timeout)
            with http.getresponse() as response:
                return _read(response)
        except BaseException as error:
            http.close()  # or a late reply would be taken for the next request's
            if isinstance(error, ValueError) and not isinstance(error, OSError):
                raise HTTPException from error  # http.client's word for some malformed replies
            raise

    def close(self) -> None:
        self._http.close()

    def _connect(self) -> None:
        self._http.connect()


def _read(response: HTTPResponse) -> Response:
    has_no_length = response.length is None and not response.chunked
    body = response.read()
    # Cut off among its headers, it looks whole and empty, which from DynamoDB means "no such key".
    if has_no_length and not body:
        raise IncompleteRead(body)
    return Response(response.status, response.getheaders(), body)


def _is_open(sock: socket.socket) -> bool:
    """Between replies, a server has nothing to say unless it is hanging up."""
    sock.settimeout(0)
    try:
        sock.recv(1)
    except OSError as error:
        return isinstance(error, BlockingIOError | ssl.SSLWantReadError)
    return False


def _hold_packets(sock: socket.socket, hold: bool) -> None:
    """Or the head, and each 16 KiB of the body, would be sent on its own."""
    if sys.platform == "linux":
        with suppress(OSError):  # a sandbox may refuse it
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, hold)


class _ResponseInTime(HTTPResponse):
    def __init__(self, sock: socket.socket, method: str) -> None:
        super().__init__(sock, method=method)
        self.fp = io.BufferedReader(_Deadline(self.fp.detach(), sock))


class _Deadline(io.RawIOBase):
    """Holds a whole reply to the socket's timeout, which would start again with each byte."""

    def __init__(self, file: io.RawIOBase, sock: socket.socket) -> None:
        self._file, self._sock = file, sock
        self._ends = time.monotonic() + (sock.gettimeout() or 0)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        if (left := self._ends - time.monotonic()) <= 0:
            raise TimeoutError
        self._sock.settimeout(left)
        return self._file.readinto(buffer)

    def close(self) -> None:
        self._file.close()
        super().close()
