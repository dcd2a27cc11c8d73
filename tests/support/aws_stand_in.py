"""A stack's bucket, logs, lag and Athena, as AWS's guides say. It refuses every other service."""

import json
import re
import threading
import time
from bisect import bisect_left, bisect_right
from collections import defaultdict
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice, takewhile
from urllib.parse import parse_qsl, unquote, urlsplit
from zlib import crc32

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from tests.support.athena_stand_in import AthenaStandIn

OUTPUTS = {"KeysTable": "keys", "Bucket": "data", "BufferSeconds": 60}
OUTPUTS |= {"WorkGroup": "w", "Database": "d", "Endpoint": "http://127.0.0.1:9"}
RESOURCES = ("CaptureLogs", "ValidateLogs", "AccessLogs", "CountersTable")
RESOURCES += ("EventsStream", "RejectedStream")


def tags(**values):
    return "".join(f"<{name}>{value}</{name}>" for name, value in values.items())


def _members(each):
    return "".join(tags(member=one) for one in each)


def _etag(data):
    return f'"{crc32(data)}"'


class AwsStandIn:
    def __init__(self):
        self.objects, self.logs = {}, defaultdict(list)
        self.lists, self.fetched, self.bytes_sent = 0, [], 0
        self.denied, self.log_page, self.before_get = set(), 100, lambda key: None
        self.endless = set()  # logs in which a scan of the past finds nothing, and never ends
        self.before_write = lambda key: None
        self.parameters, self.versioned = {}, False
        self.lag, self.lag_at = None, time.time  # by stream; None refuses the call
        self.athena = AthenaStandIn("data", lambda: self.under("events/"), self.put)
        self._keys = []

    def put(self, key, data, modified_ms=None):
        self.objects[key] = data, Clock().now_ms() if modified_ms is None else modified_ms

    def replace_all(self, objects):
        kept = {key: each for key, each in objects.items() if not key.startswith("query-results/")}
        self.objects, self._keys = kept, []

    def under(self, prefix):
        return {key: data for key, (data, _) in [*self.objects.items()] if key.startswith(prefix)}

    def deliver(self, at_ms, data, kind="events", stream="stream", suffix=""):
        """Under the name that Firehose would give it."""
        moment = format_rfc3339(at_ms)
        name = f"{stream}-1-{re.sub('[T:]', '-', moment[:19])}-{len(self.objects):08}{suffix}"
        self.put(f"{kind}/dt={moment[:10]}/{name}", data, at_ms)

    def log(self, group, at_ms, **fields):
        self.logs[group].append({"timestamp": at_ms, "message": json.dumps(fields)})

    def __enter__(self):
        aws = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"  # or each PUT would wait for a 100 Continue
            disable_nagle_algorithm = True

            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                self.answer(*aws._post(self.headers.get("X-Amz-Target", ""), body))

            def do_GET(self):
                self.answer(*aws._get(urlsplit(self.path), self.headers.get("Range")))

            def do_PUT(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                self.answer(*aws._write(self.path, self.headers.get("If-Match"), body))

            def do_DELETE(self):
                self.answer(*aws._write(self.path, self.headers.get("If-Match"), None))

            def answer(self, status, body):
                data = body if isinstance(body, bytes) else body.encode()
                with suppress(ConnectionError):
                    self.send_response(status)
                    self.send_header("Content-Length", str(len(data)))
                    self.send_header("ETag", _etag(data))
                    self.end_headers()
                    self.wfile.write(data)

            def log_message(self, *_):
                pass

        class Server(ThreadingHTTPServer):
            request_queue_size = 64

        self._server = Server(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def _post(self, operation, body):
        if b"=DescribeStacks" in body:
            found = (tags(OutputKey=name, OutputValue=value) for name, value in OUTPUTS.items())
            given = (tags(ParameterKey=n, ParameterValue=v) for n, v in self.parameters.items())
            stacks = tags(member=tags(Outputs=_members(found), Parameters=_members(given)))
            return 200, tags(R=tags(DescribeStacksResult=tags(Stacks=stacks)))
        if b"=ListStackResources" in body:
            found = (
                tags(LogicalResourceId=n, PhysicalResourceId=n, ResourceType="") for n in RESOURCES
            )
            summaries = tags(StackResourceSummaries=_members(found))
            return 200, tags(R=tags(ListStackResourcesResult=summaries))
        if operation.endswith("FilterLogEvents"):
            asked = json.loads(body)
            if asked["logGroupName"] not in self.denied:
                return 200, json.dumps(self._filter(asked))
        if operation.startswith("AmazonAthena.") and "athena" not in self.denied:
            status, answer = self.athena.call(operation.partition(".")[2], json.loads(body))
            return status, json.dumps(answer)
        if operation.endswith("GetMetricStatistics") and self.lag is not None:
            lag = self.lag.get(json.loads(body)["Dimensions"][0]["Value"])
            points = [{"Timestamp": self.lag_at(), "Maximum": lag}] if lag else []
            return 200, json.dumps({"Datapoints": points})
        return 400, '{"__type": "AccessDeniedException"}'

    def _filter(self, asked):
        """It ignores the pattern, which only saves the reader work."""
        events = [
            e
            for e in self.logs[asked["logGroupName"]]
            if asked["startTime"] <= e["timestamp"] <= asked.get("endTime", e["timestamp"])
        ]
        events.sort(key=lambda e: e["timestamp"])
        if asked["logGroupName"] in self.endless and "endTime" in asked:
            return {"events": [], "nextToken": f"{time.monotonic()}"}
        if self.log_page is None:  # as ministack answers
            return {"events": events[: asked["limit"]]}
        events = events if asked.get("startFromHead", True) else events[::-1]
        end = (start := int(asked.get("nextToken", 0))) + self.log_page
        return {"events": events[start:end]} | ({"nextToken": str(end)} if events[end:] else {})

    def _get(self, url, byte_range):
        if "s3" in self.denied:
            return 403, tags(Error=tags(Code="ExpiredToken", Message="The token has expired."))
        if url.query.startswith("versioning"):
            return 200, tags(R=tags(Status="Enabled") if self.versioned else "")
        if "list-type" in url.query:
            return 200, self._list(dict(parse_qsl(url.query)))
        self.before_get(key := unquote(url.path).removeprefix("/data/"))
        if key not in self.objects:
            return 404, tags(Error=tags(Code="NoSuchKey"))
        data = self.objects[key][0]
        if byte_range:
            first, last = byte_range.removeprefix("bytes=").split("-")
            data = data[int(first) : int(last) + 1] if first else data[-int(last) :]
        self.fetched.append(key)
        self.bytes_sent += len(data)
        return 200, data

    def _write(self, path, if_match, data):
        """No data deletes it."""
        key = unquote(urlsplit(path).path).removeprefix("/data/")
        if self.before_write(key) == "refuse":
            return 403, tags(Error=tags(Code="AccessDenied", Message="Access Denied"))
        if if_match and key not in self.objects:
            return 404, tags(Error=tags(Code="NoSuchKey"))
        if if_match and if_match != _etag(self.objects[key][0]):
            return 412, tags(Error=tags(Code="PreconditionFailed"))
        self._keys = []
        if data is None:
            self.objects.pop(key, None)
        else:
            self.put(key, data)
        return 200, ""

    def _list(self, asked):
        self.lists += 1
        if len(self._keys) != len(self.objects):
            self._keys = sorted(self.objects)
        prefix = asked.get("prefix", "")
        after = asked.get("continuation-token") or asked.get("start-after", "")
        start = max(bisect_right(self._keys, after), bisect_left(self._keys, prefix))
        keys = takewhile(lambda key: key.startswith(prefix), islice(self._keys, start, None))
        if "delimiter" in asked:
            folders = sorted({key[: key.index("/", len(prefix)) + 1] for key in keys})
            return tags(R="".join(tags(CommonPrefixes=tags(Prefix=each)) for each in folders))
        page = list(islice(keys, 1_001))
        more = tags(IsTruncated="true", NextContinuationToken=page[999]) if page[1_000:] else ""
        return tags(R=more + "".join(map(self._entry, page[:1_000])))

    def _entry(self, key):
        data, modified = self.objects[key]
        return tags(Contents=tags(Key=key, Size=len(data), LastModified=format_rfc3339(modified)))
