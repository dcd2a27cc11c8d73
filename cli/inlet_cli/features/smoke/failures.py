"""How a check fails, and what to do then."""

from typing import TypeVar

import httpx
import msgspec

from inlet.model.rules import OFF_PLAN, UNPLANNED
from inlet.pipeline.dry_run import ExpandedEvent, Verdict
from inlet_cli.errors import Failure

Shape = TypeVar("Shape")

_UTF_8 = "Have clients send UTF-8. Those that send {0} will be refused or misread here."
_SCRATCH = (
    "If you were refused, get the permissions in docs/guides/iceberg.md#check-it-on-your-stack."
)

ADVICE = {
    "health": "Give --url the stack's Endpoint output, with no path. If it is that, and the reply "
    "is a 5xx, read the capture function's log, and run `sam build && sam deploy` again.",
    "JSON": "On a 401, set INLET_KEY to a key of this stack; `inlet keys create` makes one. On a "
    "5xx, read the validate function's log.",
    "binary body": "Do not point Honch devices here: they delete what gets a 400. Take out any "
    "proxy in front of the gateway. Under SAM, use `make sam-local`.",
    "gzip": "Have clients send JSON uncompressed. For libhoney-py, give its Transmission "
    "gzip_enabled=False.",
    "deflate": "Have clients use gzip in its place, if that passed, or no compression.",
    "zstd": "This is libhoney-go's default: set EnableMsgpackEncoding there. Have other clients "
    "use gzip, if that passed, or no compression.",
    "zstd and msgpack": "Turn compression off in libhoney-go (DisableCompression), and take out "
    "any proxy in front of the gateway.",
    "UTF-16": _UTF_8.format("UTF-16, as Windows PowerShell may,"),
    "ISO-8859-1": _UTF_8.format("a legacy charset"),
    "encoded dataset names": "Keep Honeycomb dataset names to ASCII letters, digits, dots, dashes "
    "and underscores.",
    "% in a dataset name": "Keep % out of Honeycomb dataset names. Other names are not affected.",
    "untidy slashes": "Give clients the URL with no slash at its end.",
    "CORS": "Only web pages are affected. Have any proxy pass on OPTIONS, Origin and the "
    "Access-Control headers. If the stack is older than this command, upgrade it.",
    "OpenTelemetry": "On a 404, the stack is older than this command: upgrade it. If only protobuf "
    "fails, take out any proxy in front of the gateway, or have exporters use http/json.",
    "Segment": "On a 404, the stack is older than this command: upgrade it. If browsers are told "
    "another host, give analytics-next its own apiHost, as docs/guides/segment.md#browsers says.",
    "PostHog": "On a 404, the stack is older than this command: upgrade it. If the gzip body was "
    "mangled, only browsers are affected: give posthog.init disable_compression: true.",
    "delivery to S3": "Check that --url and --stack are the same stack. Then read Firehose's log "
    "group, as docs/guides/runbook.md#delivery-lag says: accepted events are lost after 24 hours.",
    "query through Athena": "The events are safe in S3. Check your own access to the stack's "
    "WorkGroup, Database and Bucket outputs, and try the same query in Athena's console.",
}
CLEAN_ADVICE = {
    "clean tables": "The events are safe in S3, and `inlet query --raw` reads them. Read the "
    "tick's log, as docs/guides/runbook.md#clean-tables-behind says.",
    "their upkeep": "`inlet status` has the details, and docs/guides/runbook.md what to do. "
    "Old snapshots mean that VACUUM cannot delete, so an erasure would stay pending.",
    "$path on Iceberg": f"{_SCRATCH} Otherwise the tick cannot tell which files an erasure must "
    "replace, so erasures stay pending.",
    "an empty DELETE": f"{_SCRATCH} Otherwise, when an erasure or expiry empties a table, its "
    "least and greatest values stay in Iceberg's metadata until more events are loaded.",
    "OPTIMIZE and VACUUM": f"{_SCRATCH} Otherwise erased and expired rows stay in the tables' "
    "files, and erasures stay pending. docs/guides/iceberg.md#turning-it-off "
    "says how to delete them.",
}
COMPRESSION_ADVICE = {
    "gzip members through Athena": "If Athena gave too few, deploy with CompressRecords=false. "
    "docs/guides/deployment.md#compression says what else to check, and how to mend the files.",
}


class Failed(Exception):
    """What a check saw."""


def read(response: httpx.Response, shape: type[Shape]) -> Shape:
    if response.status_code != 200:
        raise Failed(f"the reply was {response.status_code} {response.text[:200]}")
    try:
        return msgspec.json.decode(response.content, type=shape)
    except (msgspec.DecodeError, UnicodeDecodeError):
        raise Failed(f"the reply was 200, but not Inlet's: {response.text[:200]}") from None


def first_event(response: httpx.Response, expected: str | None = None) -> ExpandedEvent:
    """Of a dry run that passed, and that gave the event this name."""
    verdict = read(response, Verdict)
    if verdict.dropped or any(each.code in (UNPLANNED, OFF_PLAN) for each in verdict.errors):
        raise Failure(
            "Stopped: this key's project has a rule or a plan that turns the sample events down. "
            "Set INLET_KEY to a key of a project without one."
        )
    if not verdict.ok or not verdict.expanded_events:
        raise Failed("; ".join(error.message for error in verdict.errors) or "not ok")
    arrived = verdict.expanded_events[0]
    if expected not in (None, arrived.event):
        raise Failed(f"{expected!r} arrived as {arrived.event!r}")
    return arrived
