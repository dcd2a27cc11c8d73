"""A stack behind a real socket, on which one request meets a fault and another loses its reply."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from inlet_cli.local.gateway import Gateway, gateway_event
from tests.support.dev import records
from tests.support.http_body import read_body
from tests.support.stack import template

FAULT, LOST_REPLY = 2, 4  # which of the requests


@contextmanager
def unreliable(stack):
    """Gives its URL, and checks afterwards that both happened."""
    gateway = Gateway(template(), lambda _, event: stack.capture.handle(event))
    statuses, lock = [], threading.Lock()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            event = gateway_event("POST", self.path, self.headers.items(), read_body(self))
            with lock:
                number, stack.clock.time = len(statuses) + 1, time.time()
                stack.fail("firehose") if number == FAULT else stack.heal()
                response = gateway.respond(event)
                statuses.append(response.status_code)
            if number != LOST_REPLY:
                self.send_response(response.status_code)
                for name, value in response.headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(response.body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
    assert statuses.pop(FAULT - 1) == 503
    assert set(statuses) == {200}


def assert_each_is_read_once(stack, count):
    """Each event has its number as the property `n`."""
    sql = "SELECT CAST(properties ->> 'n' AS INT) AS n FROM events ORDER BY n"
    assert [row["n"] for row in records("query", sql, "--data-dir", stack.path)] == [*range(count)]
    assert len(stack.rows()) > count  # the batch whose reply was lost came twice
