"""Each analysis on DuckDB, against the plain model. `make trino` does the same on Trino."""

import pytest

from tests.analyses.model import CHECKS, History


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3, 4))])
def test_an_answer_is_the_models(local, check, seed):
    (history := History(seed)).store_in(local)
    CHECKS[check](local, history)
