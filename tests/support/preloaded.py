"""Imported by the process that servers are forked from, so that each need not read AWS's models."""

import botocore.session
from moto.core.utils import get_service_model

from tests.support.sharing import share_between_tests

share_between_tests()
get_service_model("dynamodb")
for service in ("dynamodb", "firehose", "lambda"):
    botocore.session.get_session().create_client(service, "us-east-1")
