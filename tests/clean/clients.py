"""boto3's clients for S3 and Athena, in this process, on a test's clock."""

import io
from collections import Counter
from contextlib import contextmanager
from functools import cache
from types import SimpleNamespace

from botocore.session import get_session
from botocore.validate import validate_parameters
from duckdb import TransactionException

from tests.support.s3_stand_in import etag, refuse

_model = cache(lambda service: get_session().get_service_model(service))


class Client:
    """`around` is called before and after each call. It is where a test kills or overlaps."""

    def __init__(self, service):
        self._service, self.calls = service, Counter()
        self.around = lambda operation, asked, is_done: None

    def __getattr__(self, name):
        operation, work = name.title().replace("_", ""), object.__getattribute__(self, f"_{name}")

        def call(**asked):
            if self.calls[operation] < 50:
                shape = _model(self._service).operation_model(operation).input_shape
                checked = {n: "b/k" if n == "CopySource" else v for n, v in asked.items()}
                validate_parameters(checked, shape)
            self.calls[operation] += 1
            self.around(operation, asked, False)
            answer = work(**asked)
            self.around(operation, asked, True)
            return answer

        return call

    def get_paginator(self, name):
        def paginate(PaginationConfig=None, **asked):
            yield (page := getattr(self, name)(**asked))
            while page.get("IsTruncated"):
                asked["StartAfter"] = page["Contents"][-1]["Key"]
                yield (page := getattr(self, name)(**asked))

        return SimpleNamespace(paginate=paginate)


class S3(Client):
    """On an S3StandIn. `refused` has an error's code for each key that cannot be read."""

    def __init__(self, store, clock):
        super().__init__("s3")
        self._store, self._clock, self.refused = store, clock, {}

    def _list_objects_v2(self, Bucket, Prefix, StartAfter):
        return self._store.page(Prefix, StartAfter)

    def _data(self, key, missing="NoSuchKey"):
        return refuse(self.refused[key]) if key in self.refused else self._store.get(key, missing)

    def _get_object(self, Bucket, Key):
        return {"Body": io.BytesIO(data := self._data(Key)), "ETag": etag(data)}

    def _head_object(self, Bucket, Key):
        return {"ETag": etag(data := self._data(Key, "404")), "ContentLength": len(data)}

    def _put_object(self, Bucket, Key, Body, IfMatch=None, IfNoneMatch=None):
        self._store.put(Key, Body, self._clock.now_ms(), IfMatch, IfNoneMatch)
        return {"ETag": etag(Body)}

    def _copy_object(self, Bucket, Key, CopySource, TaggingDirective, AnnotationDirective):
        self._put_object(Bucket, Key, self._data(CopySource["Key"]))

    def _delete_objects(self, Bucket, Delete):
        for each in Delete["Objects"]:
            self._store.delete(each["Key"])
        return {}


class Athena(Client):
    """A query reads the tables as they are when it starts, and commits when it ends.

    `fate` gives a query's seconds, the reason that it fails with, if any, and whether it commits.
    """

    def __init__(self, engine, clock):
        super().__init__("athena")
        self.engine, self._clock = engine, clock
        self.fate = lambda sql: (0, None, True)
        self.honours_tokens, self.queries, self.by_id = True, [], {}
        self._by_token, self._running = {}, []

    def settle(self):
        for query in sorted(self._running, key=lambda each: each.ends):
            if query.ends <= self._clock.now():
                self._running.remove(query)
                with _failing(query):
                    query.rows = query.end(query.commits)
                query.state = "FAILED" if query.reason else "SUCCEEDED"

    def _start_query_execution(self, QueryString, ClientRequestToken, WorkGroup):
        self.settle()
        if self.honours_tokens and (query := self._by_token.get(ClientRequestToken)):
            assert query.sql == QueryString, "Athena refuses a token with other parameters"
            return {"QueryExecutionId": query.id}
        seconds, reason, commits = self.fate(QueryString)
        query = SimpleNamespace(id=f"tick-{len(self.queries):06}", sql=QueryString, reason=reason)
        query.ends, query.commits, query.state = self._clock.now() + seconds, commits, "RUNNING"
        query.end = lambda commits: None
        with _failing(query):
            query.end = self.engine.begin(QueryString)
        self.queries.append(QueryString)
        self._running.append(query)
        self.by_id[query.id] = self._by_token[ClientRequestToken] = query
        return {"QueryExecutionId": query.id}

    def _get_query_execution(self, QueryExecutionId):
        self.settle()
        query = self.by_id.get(QueryExecutionId) or refuse("InvalidRequestException")
        status = {"State": query.state, "StateChangeReason": query.reason or ""}
        return {"QueryExecution": {"Status": status}}

    def _get_query_results(self, QueryExecutionId):
        query = self.by_id[QueryExecutionId]
        if self._clock.now() - query.ends > 7 * 86_400:
            refuse("InvalidRequestException")
        rows = [["names"], *query.rows]
        data = [[{} if c is None else {"VarCharValue": str(c)} for c in row] for row in rows]
        return {"ResultSet": {"Rows": [{"Data": each} for each in data]}}


class Glue(Client):
    def __init__(self):
        super().__init__("glue")
        self.versions = {"clean_events": set(), "person_facts": set()}
        self.errors = []

    def _get_table_versions(self, DatabaseName, TableName):
        return {"TableVersions": [{"VersionId": each} for each in self.versions[TableName]]}

    def _batch_delete_table_version(self, DatabaseName, TableName, VersionIds):
        assert len(VersionIds) <= 100
        self.versions[TableName] -= set(VersionIds)
        return {"Errors": [{"ErrorDetail": {"ErrorCode": code}} for code in self.errors]}


class BadFile(Exception):
    """From an engine. Any other error is a fault in a statement, and fails the test."""


@contextmanager
def _failing(query):
    try:
        yield
    except BadFile as error:
        query.reason = f"HIVE_CURSOR_ERROR: {error}"
    except TransactionException as error:
        query.reason = f"ICEBERG_COMMIT_ERROR: {error}"
