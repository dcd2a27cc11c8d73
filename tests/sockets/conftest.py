import pytest
import trustme

from inlet.model.settings import Settings
from inlet.stores.aws import Aws
from tests.support.clock import FakeClock
from tests.support.tls_server import TlsServer


@pytest.fixture
def authority(tmp_path, monkeypatch):
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "roots.pem")
    monkeypatch.setenv("AWS_CA_BUNDLE", str(tmp_path / "roots.pem"))
    return made


@pytest.fixture
def server(authority):
    with TlsServer(authority.issue_cert("127.0.0.1")) as server:
        yield server


def aws_at(url, session=None, clock=None):
    """Its pauses take no time."""
    settings = Settings(aws_region="eu-west-1", aws_endpoint_url=url)
    return Aws(settings, clock or FakeClock(), session)


@pytest.fixture
def aws(server):
    return aws_at(server.url)
