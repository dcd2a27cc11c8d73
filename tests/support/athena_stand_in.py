"""Athena, made of Trino's grammar, sqlglot and DuckDB. It is ours, so it proves only our logic."""

import csv
import gzip
import io
import json
import re
import threading
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from uuid import uuid4

import duckdb

from inlet_cli.targets.folder.sql import COLUMNS
from tests.support.trino_sql import translated

_TYPES = {"BIGINT": "bigint", "INTEGER": "integer", "DOUBLE": "double", "BOOLEAN": "boolean"}
_TYPES |= {"HUGEINT": "bigint", "VARCHAR[]": "array", "TIMESTAMP": "timestamp"}
_PAGE_ROWS = 1_000
_WRITES = re.compile("CREATE|ALTER|DROP|INSERT|DELETE|MERGE|OPTIMIZE|VACUUM")


@cache
def _engine():
    """Connecting takes longer than most queries, so each has a database in this one."""
    return duckdb.connect(config={"threads": 1})


class AthenaStandIn:
    """`files` gives the objects under events/, and `put` stores one."""

    def __init__(self, bucket, files, put):
        self._bucket, self._files, self._put = bucket, files, put
        self.queries, self.own_tables = [], {}
        self.lake = None  # the clean tables, if there are any
        self._results, self._lock = {}, threading.Lock()

    def call(self, operation, asked):
        if operation == "GetTableMetadata":
            if asked["TableName"] not in self.own_tables:
                return 400, {"__type": "MetadataException"}
            return 200, {"TableMetadata": {"Name": asked["TableName"]}}
        if operation == "StartQueryExecution":
            with self._lock:
                self.queries.append(asked["QueryString"])
                query_id = f"query-{len(self.queries):04}"
            database = asked["QueryExecutionContext"]["Database"]
            self._results[query_id] = self._run(query_id, asked["QueryString"], database)
            return 200, {"QueryExecutionId": query_id}
        result = self._results[asked["QueryExecutionId"]]
        if operation == "GetQueryResults":
            end = (start := int(asked.get("NextToken", 0))) + _PAGE_ROWS
            data = [[{} if c is None else {"VarCharValue": c} for c in r] for r in result["rows"]]
            page = {"Rows": [{"Data": each} for each in data[start:end]]}
            page["ResultSetMetadata"] = {"ColumnInfo": result["columns"]}
            return 200, {"ResultSet": page} | ({"NextToken": str(end)} if data[end:] else {})
        return 200, {"QueryExecution": result["execution"]}

    def _run(self, query_id, sql, database):
        files = self._files()
        try:
            described, found = self.execute(sql, database, files)
        except Exception as error:
            status = {"State": "FAILED", "StateChangeReason": str(error)}
            return {"execution": {"Status": status}}
        columns = [{"Name": name, "Type": kind} for name, kind in described]
        rows = [[name for name, _ in described], *(list(map(_text, row)) for row in found)]
        csv.writer(text := io.StringIO()).writerows(rows)
        self._put(f"query-results/{query_id}.csv", text.getvalue().encode())
        self._put(f"query-results/{query_id}.csv.metadata", json.dumps(columns).encode())
        statistics = {"DataScannedInBytes": sum(map(len, files.values()))}
        execution = {"Status": {"State": "SUCCEEDED"}, "Statistics": statistics}
        return {"execution": execution, "columns": columns, "rows": rows}

    def execute(self, sql, database, files):
        """Each column's name and type, and the rows."""
        if self.lake and _WRITES.match(sql):
            self.lake.begin(sql)(commits=True)
            return [], []
        with self._connected(database, files) as connection:
            found = connection.execute(translated(sql))
            described = [(n, _TYPES.get(str(kind), "varchar")) for n, kind, *_ in found.description]
            return described, found.fetchall()

    @contextmanager
    def _connected(self, database, files):
        rows = [
            json.loads(line)
            | {"dt": key.split("/")[1].removeprefix("dt="), "$path": f"s3://{self._bucket}/{key}"}
            for key, data in files.items()
            for line in inflated(data).splitlines()
        ]
        shape = json.dumps([COLUMNS | {"dt": "VARCHAR", "$path": "VARCHAR"}])
        own = f"query_{uuid4().hex}"
        with (self.lake.connection if self.lake else _engine()).cursor() as connection:
            connection.execute(f"ATTACH ':memory:' AS {own}; USE {own}")
            try:
                connection.execute(f'CREATE SCHEMA "{database}"; USE "{database}"')
                for name, select in self.own_tables.items():
                    connection.execute(f"CREATE TABLE {name} AS {select}")
                made = f"SELECT unnest(from_json(?, '{shape}'), max_depth := 2)"
                yield connection.execute(f"CREATE TABLE events AS {made}", [json.dumps(rows)])
            finally:
                connection.execute(f"USE memory; DETACH {own}")


def inflated(data):
    return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data


def _text(value):
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds")
    if isinstance(value, list):
        return f"[{', '.join(map(str, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return None if value is None else str(value)
