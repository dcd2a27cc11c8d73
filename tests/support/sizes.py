import pytest


def sizes(name, quick, full):
    """Runs a test small in `make test`, and at its full size in `make test-slow`."""
    both = [pytest.param(quick, id="quick"), pytest.param(full, id="full", marks=pytest.mark.slow)]
    return pytest.mark.parametrize(name, both)
