"""That AWS over TLS in a process of its own, so that only the caller's CPU time is counted."""

import json
import ssl
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import trustme
from botocore.httpsession import DEFAULT_CA_BUNDLE

from benchmarks.network import Network


def stub_environment() -> dict[str, str]:
    """What points an SDK at it."""
    return _started()[1]


@cache
def _started() -> tuple[subprocess.Popen[bytes], dict[str, str]]:
    command, root = [sys.executable, "-m", __name__], Path(__file__).parents[1]
    process = subprocess.Popen(command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdout
    return process, json.loads(process.stdout.readline())


def _serve() -> None:
    # RSA under an intermediate, as AWS's certificates are.
    authority = trustme.CA(key_type=trustme.KeyType.RSA)
    issuer = authority.create_child_ca(key_type=trustme.KeyType.RSA)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    issuer.issue_cert("127.0.0.1", key_type=trustme.KeyType.RSA).configure_cert(tls)
    with tempfile.TemporaryDirectory() as folder, Network().serving(tls) as url:
        # Added to botocore's own roots, so that loading them takes as long as on Lambda.
        bundle = Path(folder, "roots.pem")
        bundle.write_bytes(Path(DEFAULT_CA_BUNDLE).read_bytes() + authority.cert_pem.bytes())
        print(json.dumps({"AWS_ENDPOINT_URL": url, "AWS_CA_BUNDLE": str(bundle)}), flush=True)
        sys.stdin.read()  # until the process that started this one ends


if __name__ == "__main__":
    _serve()
