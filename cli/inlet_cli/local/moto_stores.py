"""DynamoDB and S3: moto answers, and each write reaches the database before its reply."""

import json
import threading
from functools import cached_property
from typing import Any
from urllib.parse import quote

from moto.core.base_backend import BackendDict
from moto.moto_server.werkzeug_app import create_backend_app
from werkzeug import Request, Response
from werkzeug.test import EnvironBuilder

from inlet.model.clock import Clock
from inlet.stores.coredumps import RECEIVED_AT
from inlet_cli.local.database import KEYS_TABLE, Database
from inlet_cli.local.loopback import REGION
from inlet_cli.local.template import Template, physical_name
from inlet_cli.local.writes import WriteFailed, WriteFailures

_JSON = "application/x-amz-json-1.0"
_WRITES = ("PutItem", "UpdateItem", "DeleteItem")
_METADATA = f"x-amz-meta-{RECEIVED_AT}"

_PAGE_BYTES = 1024 * 1024
_GET = {"TableName", "ConsistentRead", "Key"}
_QUERY = {"TableName", "ConsistentRead", "KeyConditionExpression", "ExpressionAttributeValues"}
_PAGING = {"ExclusiveStartKey", "Limit"}


def _send(app: Any, service: str, **request: Any) -> Response:
    """A call of local mode's own. moto reads the region from the signature's scope."""
    builder = EnvironBuilder(**request)
    scope = f"local/20260101/{REGION}/{service}/aws4_request"
    builder.headers["Authorization"] = f"AWS4-HMAC-SHA256 Credential={scope}, Signature=0"
    response = Response.from_app(app, builder.get_environ(), buffered=True)
    if response.status_code not in (200, 204):
        raise RuntimeError(f"moto refused a {service} call: {response.get_data(as_text=True)}")
    return response


class LocalDynamoDB:
    def __init__(
        self,
        template: Template,
        database: Database,
        now: int,
        failures: WriteFailures | None = None,
    ) -> None:
        self._failures = failures or WriteFailures(Clock())
        BackendDict.reset()  # moto's state is global, S3's included
        self._app = create_backend_app("dynamodb")
        self._database = database
        # moto's conditional writes are not atomic, so it takes one call at a time.
        self._lock = threading.RLock()
        self._table_ids = {}
        self.keys_version = database.outside_version()
        database.drop_expired(now)
        for table_id, table in template.resources("AWS::DynamoDB::Table").items():
            self._table_ids[physical_name(table_id)] = table_id
            shape = {
                key: table[key] for key in ("AttributeDefinitions", "KeySchema", "BillingMode")
            }
            self._call("CreateTable", TableName=physical_name(table_id), **shape)
            self._load(table_id)

    def handle(self, request: Request) -> Response:
        body = request.get_data()
        operation, parameters = request.headers["X-Amz-Target"].rpartition(".")[2], json.loads(body)
        table_id = self._table_ids.get(parameters.get("TableName"))
        with self._lock:
            if table_id:
                answer = quick_read(self._database, table_id, operation, parameters)
                if answer is not None:
                    return Response(json.dumps(answer), content_type=_JSON)
            self.take_in_commands()
            forwarded = EnvironBuilder(method="POST", headers=[*request.headers], data=body)
            response = Response.from_app(self._app, forwarded.get_environ(), buffered=True)
            if table_id and operation in _WRITES and response.status_code == 200:
                try:
                    with self._failures.watching(self._database.path):
                        self._persist(table_id, operation, parameters)
                except WriteFailed:
                    self._undo(table_id, parameters)
                    raise
        return response

    def take_in_commands(self) -> None:
        """Commands write keys and projects straight to the database."""
        with self._lock:
            if (version := self._database.outside_version()) != self.keys_version:
                self._load(KEYS_TABLE)
                self.keys_version = version

    def _persist(self, table_id: str, operation: str, request: dict[str, Any]) -> None:
        if operation == "PutItem":
            self._database.put(table_id, request["Item"])
        elif operation == "UpdateItem":
            updated = self._call("GetItem", TableName=request["TableName"], Key=request["Key"])
            self._database.put(table_id, updated["Item"])
        else:
            self._database.delete(table_id, request["Key"])

    def _undo(self, table_id: str, request: dict[str, Any]) -> None:
        """moto checks conditions and the database answers reads, so the two must agree."""
        written = request.get("Key") or request["Item"]
        key = {name: written[name] for name in ("pk", "sk") if name in written}
        if stored := self._database.get(table_id, key):
            self._call("PutItem", TableName=request["TableName"], Item=stored)
        else:
            self._call("DeleteItem", TableName=request["TableName"], Key=key)

    def _load(self, table_id: str) -> None:
        puts = [{"PutRequest": {"Item": item}} for item in self._database.items(table_id)]
        for start in range(0, len(puts), 25):
            self._call(
                "BatchWriteItem", RequestItems={physical_name(table_id): puts[start : start + 25]}
            )

    def _call(self, operation: str, **parameters: Any) -> Any:
        headers = {
            "X-Amz-Target": f"DynamoDB_20120810.{operation}",
            "Content-Type": _JSON,
        }
        response = _send(
            self._app, "dynamodb", method="POST", headers=headers, data=json.dumps(parameters)
        )
        return json.loads(response.get_data())


class LocalS3:
    def __init__(
        self, template: Template, database: Database, failures: WriteFailures | None = None
    ) -> None:
        self._failures = failures or WriteFailures(Clock())
        (bucket,) = template.resources("AWS::S3::Bucket")
        self._root = f"/{physical_name(bucket)}/"
        self._database = database
        self._lock = threading.Lock()

    def handle(self, request: Request) -> Response:
        body = request.get_data()
        environ = EnvironBuilder(
            quote(request.path),
            method=request.method,
            query_string=request.query_string.decode(),
            headers=[header for header in request.headers if header[0] != "Host"],
            data=body,
        ).get_environ()
        is_object, key = request.path.startswith(self._root), request.path.removeprefix(self._root)
        with self._lock:
            # It may have been erased, or the database may have failed to take it.
            if is_object and key and not self._database.has_object(key):
                _send(self._app, "s3", method="DELETE", path=quote(request.path))
            response = Response.from_app(self._app, environ, buffered=True)
            if request.method == "PUT" and is_object and response.status_code == 200:
                with self._failures.watching(self._database.path):
                    self._database.put_object(key, request.headers.get(_METADATA, ""), body)
        return response

    @cached_property
    def _app(self) -> Any:
        """Started by the first coredump, to keep it out of `inlet dev`'s start."""
        app = create_backend_app("s3")
        _send(app, "s3", method="PUT", path=self._root.rstrip("/"))
        for key, _, received_at in self._database.objects():
            data, headers = self._database.read_object(key), {_METADATA: received_at}
            _send(app, "s3", method="PUT", path=quote(self._root + key), headers=headers, data=data)
        return app


def quick_read(
    database: Database, table_id: str, operation: str, request: dict[str, Any]
) -> dict[str, Any] | None:
    """The functions' two kinds of read, answered from the database. None for any other call.

    moto holds the same items, but is too slow to read a large coredump's frames back in time.
    """
    if operation == "GetItem" and request.keys() == _GET:
        item = database.get(table_id, request["Key"])
        return {"Item": item} if item else {}
    whole_partition = request.get("KeyConditionExpression") == "pk = :pk"
    if operation != "Query" or not whole_partition or request.keys() - _PAGING != _QUERY:
        return None
    after = request.get("ExclusiveStartKey", {"sk": {"S": ""}})["sk"]["S"]
    page: list[Any] = []
    size = 0
    for item in database.partition(
        table_id, request["ExpressionAttributeValues"][":pk"]["S"], after
    ):
        page.append(item)
        size += len(json.dumps(item))
        if size >= _PAGE_BYTES or len(page) == request.get("Limit"):
            return {"Items": page, "LastEvaluatedKey": {"pk": item["pk"], "sk": item["sk"]}}
    return {"Items": page}
