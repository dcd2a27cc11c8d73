"""Which servers to trust. Parsing the root certificates costs as much as dozens of requests."""

import os
import ssl
from functools import cache
from typing import Any

from botocore.httpsession import get_cert_path


def trusted(session: Any) -> ssl.SSLContext:
    """With the roots that the session's own clients would choose."""
    chosen = session.get_config_variable("ca_bundle") or os.environ.get("REQUESTS_CA_BUNDLE")
    return _context(get_cert_path(chosen or True))


@cache
def _context(bundle: str) -> ssl.SSLContext:
    # Not `create_default_context`, which since Python 3.13 trusts a chain that ends in no root.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # checks the chain and the host's name
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.hostname_checks_common_name = False
    context.load_verify_locations(bundle)
    return context
