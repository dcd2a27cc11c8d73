"""What is sent, beside what botocore's own client sends."""

import json
from datetime import UTC, datetime, timedelta
from itertools import count

import botocore.auth
import botocore.session
import pytest
from botocore.credentials import RefreshableCredentials

from inlet.model.settings import Settings
from inlet.stores.aws import Aws, StoreError
from inlet.stores.channel import Channel
from inlet.stores.connection import Response
from inlet.stores.firehose import Stream
from tests.sockets.conftest import aws_at
from tests.support.clock import FakeClock
from tests.support.tls_server import TAKEN

BATCH = {"DeliveryStreamName": "events", "Records": [{"Data": bytes(range(256))}, {"Data": b"\n"}]}
# None of these is signed.
BOTOCORES_OWN = {"amz-sdk-invocation-id", "amz-sdk-request", "User-Agent"}


@pytest.fixture(autouse=True)
def one_moment(monkeypatch):
    monkeypatch.setattr(
        botocore.auth, "get_current_datetime", lambda: datetime(2026, 12, 20, tzinfo=UTC)
    )
    monkeypatch.setitem(botocore.auth.AUTH_TYPE_MAPS, "v4", botocore.auth.SigV4Auth)  # no awscrt
    monkeypatch.setitem(botocore.auth.AUTH_TYPE_MAPS, "s3v4", botocore.auth.S3SigV4Auth)


def essentials(received, *others):
    left_out = BOTOCORES_OWN.union(others)
    return received.line, {k: v for k, v in received.headers.items() if k not in left_out}


def own_client(service, url=None, region="eu-west-1"):
    return botocore.session.get_session().create_client(service, region, endpoint_url=url)


@pytest.mark.parametrize("path", ["", "/", "/behind/a/gateway"])
@pytest.mark.parametrize("token", ["", "a+session/token=="])
def test_botocores_client_would_send_the_same_batch(server, monkeypatch, path, token):
    monkeypatch.setenv("AWS_SESSION_TOKEN", token)
    client = own_client("firehose", server.url + path)
    client.put_record_batch(**BATCH)
    aws_at(server.url + path).call("firehose", "put_record_batch", **BATCH)
    theirs, ours = server.received
    assert json.loads(ours.body) == json.loads(theirs.body)

    # Its JSON has spaces. Given the same bytes, it gives the same signature.
    client.meta.events.register("before-call", lambda params, **_: params.update(body=ours.body))
    client.put_record_batch(**BATCH)
    assert essentials(ours) == essentials(server.received[-1])
    assert ours.headers.get("X-Amz-Security-Token", "") == token


@pytest.mark.parametrize(
    ("service", "operation", "parameters"),
    [
        ("dynamodb", "get_item", {"TableName": "keys", "Key": {"pk": {"S": "é"}}}),
        ("lambda", "invoke", {"FunctionName": "limiter", "Qualifier": "a b", "Payload": b"{}"}),
        ("s3", "put_object", {"Bucket": "data", "Key": "a/%2E b", "Body": bytes(70_000)}),
    ],
)
def test_other_calls_arrive_as_botocore_would_send_them(server, service, operation, parameters):
    getattr(own_client(service, server.url), operation)(**parameters)
    aws_at(server.url).call(service, operation, **parameters)
    theirs, ours = server.received
    assert (essentials(ours), ours.body) == (essentials(theirs, "Expect"), theirs.body)


class Stopped(Exception):
    pass


@pytest.mark.parametrize(
    "variables",
    [
        {},
        {"AWS_USE_FIPS_ENDPOINT": "true"},
        {"AWS_USE_DUALSTACK_ENDPOINT": "true"},
        {"AWS_ENDPOINT_URL_FIREHOSE": "https://127.0.0.1:9"},
    ],
)
@pytest.mark.parametrize("region", ["us-east-1", "cn-north-1", "us-gov-west-1", "eusc-de-east-1"])
def test_it_goes_where_botocores_client_would(monkeypatch, region, variables):
    """Neither request leaves this process."""
    seen = []

    def ours(channel, method, url, headers, body):
        seen.append((url, headers["Authorization"].partition(",")[0]))
        return Response(200, [], TAKEN)

    def theirs(request, **_):
        seen.append((request.url, request.headers["Authorization"].decode().partition(",")[0]))
        raise Stopped

    monkeypatch.setattr(Channel, "_send", ours)
    monkeypatch.setattr("socket.create_connection", None)
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    Stream(Aws(Settings(aws_region=region), FakeClock()), "events").write([b"{}\n"])
    (client := own_client("firehose", region=region)).meta.events.register("before-send", theirs)
    with pytest.raises(Stopped):
        client.put_record_batch(**BATCH)
    assert seen[0] == seen[1]


def test_refreshed_credentials_sign_the_next_request(server):
    numbers, session = count(1), botocore.session.get_session()

    def fetch():
        n, soon = next(numbers), datetime.now(UTC) + timedelta(minutes=1)
        keys = {"access_key": f"key{n}", "secret_key": f"secret{n}", "token": f"token{n}"}
        return keys | {"expiry_time": soon.isoformat()}

    session._credentials = RefreshableCredentials.create_from_metadata(fetch(), fetch, "test")
    stream = Stream(aws_at(server.url, session), "events")
    for _ in range(2):
        stream.write([b"{}\n"])
    tokens = [each.headers["X-Amz-Security-Token"] for each in server.received]
    assert len(set(tokens)) == 2
    for token, each in zip(tokens, server.received, strict=True):
        assert f"Credential={token.replace('token', 'key')}/" in each.headers["Authorization"]


def test_with_no_credentials_nothing_is_sent(server, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    with pytest.raises(StoreError, match="NoCredentialsError"):
        aws_at(server.url).call("firehose", "put_record_batch", tries=1, **BATCH)
    assert server.received == []
