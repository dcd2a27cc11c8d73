"""The way to one AWS service: botocore's client, sending over connections of our own."""

import io
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlsplit

from botocore.awsrequest import AWSResponse
from botocore.config import Config
from botocore.utils import get_environ_proxies
from urllib3 import HTTPResponse

from inlet.model.settings import Settings
from inlet.stores.connection import CONNECT_TIMEOUT, Connection, Response
from inlet.stores.put_record_batch import USER_AGENT, PutRecordBatch
from inlet.stores.tls import trusted


class Channel:
    def __init__(self, session: Any, settings: Settings, service: str, read_timeout: float) -> None:
        self._session = session
        self._read_timeout = read_timeout
        self._connections: dict[tuple[str, str], Connection] = {}
        self._shortcuts: dict[str, Callable[..., Any]] = {}
        self.client = session.create_client(
            service,
            region_name=settings.aws_region or None,
            endpoint_url=settings.aws_endpoint_url or None,
            config=Config(
                connect_timeout=CONNECT_TIMEOUT,
                read_timeout=read_timeout,
                retries={"total_max_attempts": 1},  # botocore's own know no deadline
                parameter_validation=False,
                user_agent=USER_AGENT,  # the default is rebuilt twice for every call
            ),
        )
        meta = self.client.meta
        if urlsplit(meta.endpoint_url).scheme in get_environ_proxies(meta.endpoint_url):
            return  # only botocore's own sending knows proxies
        # Its own would parse every root certificate again for each connection.
        meta.events.register("before-send", self._send_for_client)
        if service == "firehose":
            shortcut = PutRecordBatch(session, meta.endpoint_url, meta.region_name, self._send)
            self._shortcuts["put_record_batch"] = shortcut

    def call(self, operation: str, parameters: dict[str, Any]) -> Any:
        method = self._shortcuts.get(operation) or getattr(self.client, operation)
        return method(**parameters)

    def close(self) -> None:
        self.client.close()
        for connection in self._connections.values():
            connection.close()

    def _send_for_client(self, request: Any, **_: Any) -> Any:
        request.headers.pop("Expect", None)  # the body is sent without waiting to be asked for
        response = self._send(request.method, request.url, request.headers, request.body)
        raw = HTTPResponse(io.BytesIO(response.body), preload_content=False)
        return AWSResponse(request.url, response.status, response.headers, raw)

    def _send(self, method: str, url: str, headers: Mapping[str, Any], body: Any) -> Response:
        scheme, host, path, query, _ = urlsplit(url)
        if (scheme, host) not in self._connections:
            self._connections[scheme, host] = self._connection(scheme, host)
        target = f"{path}?{query}" if query else path
        return self._connections[scheme, host].send(method, target, headers, body)

    def _connection(self, scheme: str, host: str) -> Connection:
        tls = None if scheme == "http" else trusted(self._session)
        return Connection(host, tls, self._read_timeout)
