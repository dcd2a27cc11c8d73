import time
from urllib.parse import unquote

import pytest

from inlet_cli.errors import Failure
from inlet_cli.features.smoke.checks import run_checks
from inlet_cli.features.smoke.failures import ADVICE
from inlet_cli.targets.base import Table
from inlet_cli.targets.folder.target import LocalTarget
from tests.support.dev import inlet
from tests.support.gateway import client_given, client_of
from tests.support.requests import KEY


def test_local_mode_passes_and_stores_nothing(dev):
    key = dev.new_project("smoke")
    lines = inlet("smoke", "--url", dev.url, INLET_KEY=key).stdout.splitlines()
    assert [line[:4] for line in lines] == ["PASS"] * 16
    assert dev.rows("smoke") == dev.records("rejected", "list", "--project", "smoke") == []
    wrong = inlet("smoke", "--url", dev.url, INLET_KEY="wrong", check=False)
    assert (wrong.returncode, wrong.stdout.count("FAIL"), "INLET_KEY" in wrong.stderr) == (
        1,
        1,
        True,
    )
    assert wrong.stdout.splitlines()[-1].strip() == ADVICE["JSON"]


def mangle_text(request, event):
    if (
        "json" in request.headers.get("content-type", "")
        and "content-encoding" not in request.headers
    ):
        event |= {"body": request.content.decode(errors="replace"), "isBase64Encoded": False}


def mangle_compressed(request, event):
    labels = request.headers.get("content-type"), request.headers.get("content-encoding")
    if labels in (("application/json", "zstd"), ("application/json", "deflate")):
        event |= {"body": request.content.decode(errors="replace"), "isBase64Encoded": False}


def mangle_protobuf(request, event):
    if "protobuf" in request.headers.get("content-type", ""):
        event |= {"body": request.content.decode(errors="replace"), "isBase64Encoded": False}


@pytest.mark.parametrize(
    ("quirk", "failing"),
    [
        (mangle_text, ["UTF-16", "ISO-8859-1"]),
        (
            lambda request, event: event.update(rawPath=request.url.raw_path.decode()),
            ["encoded dataset names", "% in a dataset name"],
        ),
        (lambda _, event: event.update(rawPath=unquote(event["rawPath"])), ["% in a dataset name"]),
        (mangle_compressed, ["deflate", "zstd"]),
        (lambda request, event: event["headers"].pop("origin", None), ["CORS"]),
        (mangle_protobuf, ["OpenTelemetry"]),
        (lambda _, event: event["headers"].update(host="origin.example"), ["Segment"]),
    ],
)
def test_a_gateway_that_behaves_otherwise_is_caught(stack, quirk, failing):
    results = run_checks(client_of(stack, quirk), KEY, None)
    assert [name for name, fault in results if fault] == failing


@pytest.mark.parametrize("text", ["<html>Sign in</html>", "{}", '{"status": "ok"}'])
def test_another_servers_200_does_not_pass(text):
    with pytest.raises(Failure, match="Stopped early"):
        list(run_checks(client_given(200, text), KEY, None))


def denied(sql, since):
    raise Failure("The query failed: access denied")


@pytest.mark.parametrize(
    ("query", "fault"),
    [(None, ""), (lambda sql, since: Table(["event"], []), "gave 0 rows"), (denied, "denied")],
)
def test_the_marker_is_looked_for_through_sql_too(stack, query, fault):
    stack.clock.time, target = time.time(), LocalTarget(stack.path)
    target.query = query or target.query
    results = dict(run_checks(client_of(stack), KEY, target))
    assert list(results) == list(ADVICE)
    found = results.pop("query through Athena") or ""
    assert (fault in found, bool(found), any(results.values())) == (True, bool(fault), False)
