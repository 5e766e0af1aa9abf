"""The test functions."""

import numpy as np
import pytest

import gpusearch as gs
from tests.model.test_user_problem import FIXED
from tests.support import outcome


def test_test_functions_are_the_published_ones():
    bits = np.random.default_rng(1).integers(0, 2, 150)
    bits[60:65] = 1
    ones = bits.reshape(-1, 5).sum(axis=1)
    assert gs.read("onemax", 150).evaluate(bits) == bits.sum()
    assert gs.read("trap", 150).evaluate(bits) == np.where(ones == 5, 5, 4 - ones).sum()
    landscape = gs.read("nk", 150)
    loci, table = landscape._loci, landscape._table
    assert all(len(set(row)) == 5 and row[0] == part for part, row in enumerate(loci))
    assert landscape.evaluate(bits) == pytest.approx(
        table[range(150), bits[loci] @ 2 ** np.arange(5)].mean()
    )


@pytest.mark.parametrize("name", ["trap", "nk"])
@pytest.mark.slow
def test_the_built_in_deltas_pass_the_checking_mode(name):
    problem = gs.read(name, 150)
    expected = gs.solve(problem, "tabu", iterations=50, **FIXED)
    problem._turn_checking_on()
    assert outcome(gs.solve(problem, "tabu", iterations=50, **FIXED)) == outcome(expected)
