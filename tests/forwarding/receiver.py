"""A destination on loopback."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from inlet_forward.transport import Request
from tests.forwarding.world import events_in, success


class Receiver:
    """`answer` gives a `Reply`, or a function that writes to the socket. None takes the events."""

    def __init__(self):
        self.answer, self.requests, self.taken = lambda request: None, [], []
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                headers = {name.lower(): value for name, value in self.headers.items()}
                receiver.requests.append(request := Request(self.path, headers, body))
                if (reply := receiver.answer(request)) is None:
                    receiver.taken += events_in(request)
                    reply = success(request)
                with suppress(OSError):
                    if callable(reply):
                        self.close_connection = True
                        return reply(self.wfile)
                    self.send_response(reply.status)
                    self.send_header("Content-Length", str(len(reply.body)))
                    self.send_header("Location", "/elsewhere")
                    if reply.retry_after:
                        self.send_header("Retry-After", reply.retry_after)
                    self.end_headers()
                    self.wfile.write(reply.body)
                return None

            do_GET = do_POST

            def log_message(self, *_):
                pass

        class Server(ThreadingHTTPServer):
            request_queue_size = 64

        self._server = Server(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    @property
    def names(self):
        return [event["event"] for event in self.taken]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
