"""AWS on a real socket, over TLS, answering each request as the test has scripted."""

import json
import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from tests.support.http_body import read_body

TAKEN = json.dumps({"FailedPutCount": 0, "RequestResponses": [{"RecordId": "1"}]}).encode()


class Received(NamedTuple):
    connection: int  # the caller's port
    line: str
    headers: dict
    body: bytes


def reply(body=TAKEN, status=200, headers=""):
    return f"HTTP/1.1 {status} X\r\n{headers}Content-Length: {len(body)}\r\n\r\n".encode() + body


class TlsServer(ThreadingHTTPServer):
    """A step of `script` is the bytes of a reply, or a function that is given the handler."""

    def __init__(self, certificate):
        super().__init__(("127.0.0.1", 0), _Handler)
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        certificate.configure_cert(tls)
        self.socket = tls.wrap_socket(self.socket, True, do_handshake_on_connect=False)
        self.url = f"https://127.0.0.1:{self.server_port}"
        self.script, self.received, self.reads_bodies = [], [], True
        self.hung_up, self.ending = threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def shutdown_request(self, request):
        super().shutdown_request(request)
        self.hung_up.set()

    def __exit__(self, *_):
        self.ending.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        with suppress(OSError):
            super().handle()

    def do_POST(self):
        server = self.server
        body = read_body(self) if server.reads_bodies else b""
        port = self.client_address[1]
        server.received.append(Received(port, self.requestline, dict(self.headers), body))
        step = server.script.pop(0) if server.script else reply(TAKEN * (self.command == "POST"))
        step(self) if callable(step) else self.wfile.write(step)

    def do_PUT(self):
        self.do_POST()


def then_hang_up(data):
    def step(handler):
        handler.wfile.write(data)
        handler.close_connection = True

    return step
