import json

import pytest

from tests.support.otlp import ENCODINGS


@pytest.fixture(params=ENCODINGS)
def encoded(request):
    """Turns a request in JSON into the same one in each encoding."""
    return ENCODINGS[request.param]


@pytest.fixture
def rows_of(stack, encoded):
    """The rows that a request adds, in each encoding, with their JSON parsed."""

    def send(request):
        before = len(stack.rows())
        assert stack.send(encoded(request)).status == 200
        return [
            row | {name: json.loads(row[name]) for name in ("properties", "context")}
            for row in stack.rows()[before:]
        ]

    return send
