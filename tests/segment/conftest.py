import json

import pytest


@pytest.fixture
def rows_of(stack):
    """The rows that a request adds, with their JSON parsed."""

    def send(request):
        before = len(stack.rows())
        assert stack.send(request).status == 200
        return [
            row | {name: json.loads(row[name]) for name in ("properties", "context")}
            for row in stack.rows()[before:]
        ]

    return send
