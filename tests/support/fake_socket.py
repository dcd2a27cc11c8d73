"""A socket that hands each HTTP request to a function."""

import io
import json
import re
from dataclasses import dataclass, field
from functools import cached_property
from http.client import parse_headers
from math import inf

from werkzeug.test import EnvironBuilder

_ONLY_OPERATION = {"lambda": "Invoke", "s3": "PutObject"}


@dataclass
class Call:
    function: str
    method: str
    path: str
    headers: object
    body: bytes
    read_timeout: float
    socket: object = field(repr=False)
    seconds: float = inf  # for the whole call

    @cached_property
    def service(self):
        return re.search(r"/(\w+)/aws4_request", self.headers["Authorization"])[1]

    @property
    def operation(self):
        target = self.headers["X-Amz-Target"]
        assert target or self.method == {"lambda": "POST", "s3": "PUT"}[self.service]
        return target.rpartition(".")[2] if target else _ONLY_OPERATION[self.service]

    @property
    def json(self):
        return json.loads(self.body)

    @cached_property
    def resource(self):
        """The table or stream, as `statetable` or `eventsstream`."""
        if self.service not in ("dynamodb", "firehose"):
            return ""
        request = self.json
        return (request.get("TableName") or request["DeliveryStreamName"]).rpartition("-")[2]

    def request(self, body=None):
        return EnvironBuilder(
            self.path,
            f"http://{self.headers['Host']}",
            method=self.method,
            headers=self.headers.items(),
            data=self.body if body is None else body,
        ).get_request()


def on_the_wire(response):
    response.headers["Content-Length"] = len(body := response.get_data())
    return f"HTTP/1.1 {response.status}\r\n{response.headers}".encode() + body


class FakeSocket:
    """`answer` is given each call, and gives a `Response` or the very bytes of one."""

    def __init__(self, function, answer):
        self._function, self._answer = function, answer
        self._sent, self._timeout = [], None
        self.hung_up = False
        self.late = b""  # what arrives once the next request has been sent

    def sendall(self, data):
        self._sent.append(data)

    def recv(self, size):
        if self.hung_up:
            return b""
        raise BlockingIOError

    def makefile(self, mode):
        sent, self._sent = io.BytesIO(b"".join(self._sent)), []
        if self.hung_up or self.late:
            return io.BufferedReader(io.BytesIO(self.late))
        method, path, _ = sent.readline().decode().split()
        headers = parse_headers(sent)
        call = Call(self._function, method, path, headers, sent.read(), self._timeout, self)
        assert len(call.body) == int(headers["Content-Length"])
        try:
            reply = self._answer(call)
        except BaseException as error:
            return io.BufferedReader(_Failing(error))
        data = reply if isinstance(reply, bytes) else on_the_wire(reply)
        return io.BufferedReader(io.BytesIO(data))

    def settimeout(self, seconds):
        self._timeout = seconds

    def gettimeout(self):
        return self._timeout

    def setsockopt(self, *_):
        pass

    def close(self):
        pass


class _Failing(io.RawIOBase):
    def __init__(self, error):
        self._error = error

    def readable(self):
        return True

    def readinto(self, buffer):
        raise self._error
