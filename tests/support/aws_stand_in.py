"""A stack's bucket, logs, lag and Athena, as AWS's guides say. It refuses every other service."""

import json
import threading
import time
from collections import defaultdict
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

from botocore.exceptions import ClientError

from tests.support.athena_stand_in import AthenaStandIn
from tests.support.s3_stand_in import S3StandIn, etag, refuse

OUTPUTS = {"KeysTable": "keys", "Bucket": "data", "BufferSeconds": 60}
OUTPUTS |= {"WorkGroup": "w", "Database": "d", "Endpoint": "http://127.0.0.1:9"}
RESOURCES = ("CaptureLogs", "ValidateLogs", "AccessLogs", "CountersTable")
RESOURCES += ("EventsStream", "RejectedStream")
_STATUSES = {"AccessDenied": 403, "NoSuchKey": 404, "PreconditionFailed": 412}


def tags(**values):
    return "".join(f"<{name}>{value}</{name}>" for name, value in values.items())


def _members(each):
    return "".join(tags(member=one) for one in each)


class AwsStandIn(S3StandIn):
    def __init__(self):
        super().__init__()
        self.denied, self.versioned, self.secret = set(), False, None
        self.lists, self.fetched, self.bytes_sent, self.signers = 0, [], 0, []
        self.before_get = self.before_write = lambda key: None
        self.logs, self.log_page, self.parameters = defaultdict(list), 100, {}
        self.outputs = dict(OUTPUTS)
        self.endless = set()  # logs in which a scan of the past finds nothing, and never ends
        self.lag, self.lag_at = None, time.time  # by stream; None refuses the call
        self.athena = AthenaStandIn("data", lambda: self.under("events/"), self.put)

    def log(self, group, at_ms, **fields):
        self.logs[group].append({"timestamp": at_ms, "message": json.dumps(fields)})

    def __enter__(self):
        aws = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"  # or each PUT would wait for a 100 Continue
            disable_nagle_algorithm = True

            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                aws.signers.append(self.headers["Authorization"])
                self.answer(aws._post, self.headers.get("X-Amz-Target", ""), body)

            def do_GET(self):
                self.answer(aws._get, urlsplit(self.path), self.headers.get("Range"))

            def do_HEAD(self):
                data = aws.objects.get(unquote(self.path).removeprefix("/data/"), [None])[0]
                self.answer(lambda: (404 if data is None else 200, ""), stored=data)

            def do_PUT(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                self.answer(aws._write, self.path, self.headers.get("If-Match"), body, stored=body)

            def do_DELETE(self):
                self.answer(aws._write, self.path, self.headers.get("If-Match"), None)

            def answer(self, work, *arguments, stored=None):
                try:
                    status, body = work(*arguments)
                except ClientError as error:
                    code = error.response["Error"]["Code"]
                    message = "Access Denied" if code == "AccessDenied" else code
                    status, body = _STATUSES[code], tags(Error=tags(Code=code, Message=message))
                data = body if isinstance(body, bytes) else body.encode()
                with suppress(ConnectionError):
                    self.send_response(status)
                    self.send_header("Content-Length", str(len(data)))
                    self.send_header("ETag", etag(data if stored is None else stored))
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

    def _get(self, url, byte_range):
        if "s3" in self.denied:
            return 403, tags(Error=tags(Code="ExpiredToken", Message="The token has expired."))
        if url.query.startswith("versioning"):
            if "versioning" in self.denied:
                refuse("AccessDenied")
            return 200, tags(R=tags(Status="Enabled") if self.versioned else "")
        if "list-type" in url.query:
            return 200, tags(R=self._list(dict(parse_qsl(url.query))))
        self.before_get(key := unquote(url.path).removeprefix("/data/"))
        data = self.get(key)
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
            refuse("AccessDenied")
        self.delete(key, if_match) if data is None else self.put(key, data, if_match=if_match)
        return 200, ""

    def _list(self, asked):
        self.lists += 1
        prefix = asked.get("prefix", "")
        after = asked.get("continuation-token") or asked.get("start-after", "")
        if "delimiter" in asked:
            keys = (key for key in self.under(prefix) if key > after)
            folders = sorted({key[: key.index("/", len(prefix)) + 1] for key in keys})
            return "".join(tags(CommonPrefixes=tags(Prefix=each)) for each in folders)
        page = self.page(prefix, after)
        text = "".join(tags(Contents=tags(**each)) for each in page["Contents"])
        if page["IsTruncated"]:
            text += tags(IsTruncated="true", NextContinuationToken=page["Contents"][-1]["Key"])
        return text

    def _post(self, operation, body):
        if b"=DescribeStacks" in body:
            found = (
                tags(OutputKey=name, OutputValue=value) for name, value in self.outputs.items()
            )
            given = (tags(ParameterKey=n, ParameterValue=v) for n, v in self.parameters.items())
            stacks = tags(member=tags(Outputs=_members(found), Parameters=_members(given)))
            return 200, tags(R=tags(DescribeStacksResult=tags(Stacks=stacks)))
        if b"=ListStackResources" in body:
            found = (
                tags(LogicalResourceId=n, PhysicalResourceId=n, ResourceType="") for n in RESOURCES
            )
            summaries = tags(StackResourceSummaries=_members(found))
            return 200, tags(R=tags(ListStackResourcesResult=summaries))
        if operation == "AmazonSSM.GetParameter" and self.secret:
            return 200, json.dumps({"Parameter": {"Value": self.secret}})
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
