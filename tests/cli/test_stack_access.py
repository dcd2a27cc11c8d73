"""`--stack`, against a small server that stands in for CloudFormation, DynamoDB and S3."""

import hashlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from inlet.model.times import format_rfc3339
from inlet_cli.local.sealing import sealed_environment
from tests.support.dev import inlet
from tests.support.requests import honch

OUTPUTS = "".join(
    f"<member><OutputKey>{name}</OutputKey><OutputValue>{value}</OutputValue></member>"
    for name, value in {"KeysTable": "keys", "Bucket": "data", "BufferSeconds": 30}.items()
)
STACKS = (
    "<DescribeStacksResponse><DescribeStacksResult><Stacks><member>"
    f"<Outputs>{OUTPUTS}</Outputs>"
    "</member></Stacks></DescribeStacksResult></DescribeStacksResponse>"
)


@pytest.fixture
def aws(stack):
    """One file, dated 40 s before its event arrived, and a keys table that may not be read."""
    stack.clock.time = time.time()
    stack.send(honch())
    dated = format_rfc3339(stack.clock.now_ms() - 40_000)
    listing = f"<Key>events/dt={dated[:10]}/a</Key><LastModified>{dated}</LastModified>"
    signers = []

    class Aws(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            signers.append(self.headers["Authorization"])
            denied = "DynamoDB" in self.headers.get("X-Amz-Target", "")
            self.answer(*((400, '{"__type":"AccessDeniedException"}') if denied else (200, STACKS)))

        def do_GET(self):
            listed = f"<ListBucketResult><Contents>{listing}</Contents></ListBucketResult>"
            self.answer(200, listed if "list-type" in self.path else json.dumps(stack.rows()[0]))

        def answer(self, status, text):
            self.send_response(status)
            self.send_header("Content-Length", str(len(text)))
            self.end_headers()
            self.wfile.write(text.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Aws) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield sealed_environment(f"http://127.0.0.1:{server.server_port}"), signers
        server.shutdown()


def test_a_file_dated_before_its_events_is_read_even_with_no_access_to_the_keys(aws):
    result = inlet("events", "--stack", "inlet", "--since", "30s", "--project", "test", **aws[0])
    assert ("boot" in result.stdout, "cannot check" in result.stderr) == (True, True)


def test_credentials_from_aws_login_work(aws, tmp_path):
    session = "arn:aws:iam::000000000000:user/test"
    key = ec.generate_private_key(ec.SECP256R1()).private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.TraditionalOpenSSL,
        serialization.NoEncryption(),
    )
    credentials = {"accessKeyId": "FROMLOGIN", "secretAccessKey": "x", "sessionToken": "x"}
    credentials |= {"accountId": "000000000000", "expiresAt": "2100-01-01T00:00:00Z"}
    token = {
        "accessToken": credentials,
        "refreshToken": "x",
        "clientId": "x",
        "dpopKey": key.decode(),
    }
    (tmp_path / f"{hashlib.sha256(session.encode()).hexdigest()}.json").write_text(
        json.dumps(token)
    )
    (tmp_path / "config").write_text(f"[profile me]\nlogin_session = {session}\n")
    environment, signers = aws
    environment |= {"AWS_CONFIG_FILE": tmp_path / "config", "AWS_LOGIN_CACHE_DIRECTORY": tmp_path}
    assert "boot" in inlet("events", "--stack", "inlet", "--profile", "me", **environment).stdout
    assert "Credential=FROMLOGIN/" in signers[0]
