"""`--stack`, with few rights, and with the credentials of `aws login`."""

import hashlib
import json
import time

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.dev import inlet
from tests.support.requests import dump, honch


@pytest.fixture
def aws(stack, cloud):
    """One file, dated 40 s before its event arrived, and a keys table that may not be read."""
    stack.clock.time = time.time()
    stack.send(honch())
    cloud.outputs["BufferSeconds"] = 30
    cloud.deliver(stack.clock.now_ms() - 40_000, dump(stack.rows()[0]))
    return cloud


def test_a_file_dated_before_its_events_is_read_even_with_no_access_to_the_keys(aws):
    result = inlet("events", "--stack", "inlet", "--since", "30s", "--project", "test")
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
    environment = {"AWS_CONFIG_FILE": tmp_path / "config", "AWS_LOGIN_CACHE_DIRECTORY": tmp_path}
    assert "boot" in inlet("events", "--stack", "inlet", "--profile", "me", **environment).stdout
    assert "Credential=FROMLOGIN/" in aws.signers[0]
