from functools import partial

import pytest

from tests.cli.conftest import cli as cli
from tests.people.conftest import local as local
from tests.people.conftest import remote as remote
from tests.people.conftest import site as site
from tests.support.rules import give_rules


@pytest.fixture
def rules(stack):
    """Gives the project `test` these rules."""
    return partial(give_rules, stack)


@pytest.fixture
def file(tmp_path):
    """Writes a file, by default the project file, and gives its path."""

    def write(text, name="inlet.yaml"):
        (path := tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write
