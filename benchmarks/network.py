"""The cheapest possible AWS, behind a real socket."""

import json
import socket
import ssl
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from uuid import uuid4

from benchmarks import example_rules
from inlet.stores.items import to_item

_KEY = b'{"Item":{"id":{"S":"0123456789ab"},"project":{"S":"bench"},"prefix":{"S":"honch_"},"scopes":{"L":[{"S":"capture"}]}}}'  # noqa: E501
_PROJECT = b'{"Item":{"name":{"S":"bench"},"rate_limit":{"N":"%d"}}}'
_RECORD = b'{"RecordId":"%s"}' % (b"r" * 224)  # as long as Firehose's own
# As many headers as Firehose sends, since parsing them is part of the cost.
_HEAD = (
    "HTTP/1.1 200 OK\r\nx-amzn-RequestId: {}\r\nx-amz-id-2: {}\r\n"
    "Content-Type: application/x-amz-json-1.1\r\nContent-Length: {}\r\nDate: {}\r\n\r\n"
)


def _grant_all(request: dict[str, Any]) -> dict[str, Any]:
    return {"tokens": request["tokens"], "remaining": 1}


class Network:
    def __init__(self, rate_limit: int = 10**9) -> None:
        self.calls: Counter[str] = Counter()
        self.connections = 0
        self.limiter: Callable[[dict[str, Any]], dict[str, Any]] = _grant_all
        self.on_batch: Callable[[bytes], object] = len
        self._project = _PROJECT % rate_limit
        self._counters: Counter[str] = Counter()
        self._with_rules: dict[str, dict[str, Any]] = {
            "project#bench": {"name": "bench", "rate_limit": rate_limit, "rules_version": "1"},
            "rules#bench": {"packed": example_rules.packed()},
            "secret#bench": {"secret": "s" * 64},
        }

    @contextmanager
    def serving(self, tls: ssl.SSLContext | None = None) -> Iterator[str]:
        """Gives its URL."""
        network = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def handle(self) -> None:
                network.connections += 1
                with suppress(OSError):  # a caller that ends without a goodbye
                    super().handle()

            def do_POST(self) -> None:
                operation = self.headers.get("X-Amz-Target", ".Invoke").rpartition(".")[2]
                sent = self.rfile.read(int(self.headers["Content-Length"]))
                body = network._answer(operation, sent)
                head = _HEAD.format(uuid4(), "i" * 108, len(body), self.date_time_string())
                self.wfile.write(head.encode() + body)

        with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
            server.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            if tls:
                server.socket = tls.wrap_socket(server.socket, True, do_handshake_on_connect=False)
            threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
            try:
                yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
            finally:
                server.shutdown()

    def _answer(self, operation: str, body: bytes) -> bytes:
        self.calls[operation] += 1
        if operation == "PutRecordBatch":
            self.on_batch(body)
            results = b",".join([_RECORD] * body.count(b'"Data"'))
            return b'{"Encrypted":true,"FailedPutCount":0,"RequestResponses":[%s]}' % results
        if operation == "GetItem":
            if example_rules.TABLE.encode() in body and b'"key#' not in body:
                item = self._with_rules[json.loads(body)["Key"]["pk"]["S"]]
                return json.dumps({"Item": to_item(item)}).encode()
            return _KEY if b'"key#' in body else self._project
        if operation == "Invoke":
            return json.dumps(self.limiter(json.loads(body))).encode()
        if operation == "UpdateItem":
            request = json.loads(body)
            pk = request["Key"]["pk"]["S"]
            self._counters[pk] += int(request["ExpressionAttributeValues"][":amount"]["N"])
            return b'{"Attributes":{"used":{"N":"%d"}}}' % self._counters[pk]
        return b"{}"
