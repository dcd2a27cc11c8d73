"""OTLP requests, valid unless a test says otherwise. The library writes the protobuf."""

import json
from base64 import b64encode

from google.protobuf import json_format
from opentelemetry.proto.collector.logs.v1.logs_service_pb2 import ExportLogsServiceRequest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from tests.support.encoder import uvarint
from tests.support.requests import JSON, KEY, Sent, dump

PROTOBUF = {"Content-Type": "application/x-protobuf"}
TRACE_ID, SPAN_ID = "4bf92f3577b34da6a3ce929d0e0e4736", "f067aa0ba902b7c1"
START_MS = 1_797_700_000_000
START = START_MS * 1_000_000


def value(plain):
    match plain:
        case None:
            return {}
        case list():
            return {"arrayValue": {"values": list(map(value, plain))}}
        case dict():
            return {"kvlistValue": {"values": attributes(plain)}}
        case bytes():
            return {"bytesValue": b64encode(plain).decode()}
        case float() if plain - plain:
            return {"doubleValue": json.dumps(plain)}
    kinds = {str: "stringValue", bool: "boolValue", float: "doubleValue", int: "intValue"}
    return {kinds[type(plain)]: str(plain) if type(plain) is int else plain}


def attributes(members):
    return [{"key": key, "value": value(each)} for key, each in members.items()]


def having(members=None, **fields):
    """Any OTLP object, with its attributes given as a dict."""
    return ({"attributes": attributes(members)} if members else {}) | fields


def span(members=None, **fields):
    usual = {"traceId": TRACE_ID, "spanId": SPAN_ID, "name": "work"}
    usual |= {"startTimeUnixNano": str(START), "endTimeUnixNano": str(START + 1_500_000)}
    return usual | having(members, **fields)


def entry(*records, resource=None, scope=None, lists=("scopeSpans", "spans")):
    """One resource, with one scope."""
    scoped = ({"scope": scope} if scope else {}) | {lists[1]: list(records)}
    return ({"resource": having(resource)} if resource else {}) | {lists[0]: [scoped]}


def export(body, path="/v1/traces", key=KEY):
    return Sent(path, JSON | {"X-Honeycomb-Team": key}, dump(body))


def traces(*spans, key=KEY, **shared):
    return export({"resourceSpans": [entry(*spans or [span()], **shared)]}, key=key)


def logs(*records, key=KEY, **shared):
    one = entry(*records, lists=("scopeLogs", "logRecords"), **shared)
    return export({"resourceLogs": [one]}, "/v1/logs", key)


def field(number, data):
    """One length-delimited field, for what the library would not write."""
    return bytes([number << 3 | 2]) + uvarint(len(data)) + data


def as_protobuf(request):
    def with_base64_ids(members):
        for name in {"traceId", "spanId", "parentSpanId"} & members.keys():
            members[name] = b64encode(bytes.fromhex(members[name])).decode()
        return members

    kind = ExportLogsServiceRequest if request.path.endswith("logs") else ExportTraceServiceRequest
    body = json.loads(request.body, object_hook=with_base64_ids)
    message = json_format.ParseDict(body, kind(), max_recursion_depth=1_000)
    return request.but(PROTOBUF, body=message.SerializeToString())


ENCODINGS = {"json": lambda request: request, "protobuf": as_protobuf}
