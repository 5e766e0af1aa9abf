"""On a GPU, a lane that repairs a neighbour copies only the pages that it changes."""

import re

import numpy as np
import pytest

import gpusearch as gs
from tests.support import outcome, slow

GENES = 203  # The last page is short.
OBJECTIVE = """
    long long total = 0;
    for (int k = 0; k < n; ++k) total += weight[k] * x[k];
    return total;"""


def problem(space, repair, **data):
    weight = np.random.default_rng(1).integers(-99, 99, space.n)
    return gs.Problem(space, OBJECTIVE, data={"weight": weight, **data}, repair=repair)


def spreading(reach):
    """Its repair undoes some moves, and lets others change `reach` more genes."""
    repair = """
        if (i % 5 == 0) x[i] = 0;
        for (int k = 1; i >= 0 && i % 5 && k <= reach; ++k)
            x[(i + 7 * k + k / 29) % n] = (x[(i + 7 * k - 7) % n] + k) % 3;
        for (int k = 0; k < n; ++k) x[k] = min(x[k], 2);"""
    return problem(gs.Integers(GENES, 3), repair, reach=reach)


def assert_backends_agree(problem, method, iterations):
    settings = {"iterations": iterations, "population": 1, "seed": 1}
    on_gpu, on_cpu = (gs.solve(problem, method, backend=b, **settings) for b in ("cuda", "cpu"))
    assert outcome(on_gpu) == outcome(on_cpu)


@pytest.mark.parametrize("reach", [2, GENES])
def test_a_repair_may_write_any_number_of_genes(emulate, reach):
    emulate()
    assert_backends_agree(spreading(reach), gs.Tabu(neighborhood="reassign"), 8)


def test_a_neighbour_costs_a_few_words_of_the_stack_and_not_a_whole_copy(emulate):
    gpu = emulate()
    method = gs.Tabu(neighborhood="reassign")
    result = gs.solve(spreading(2), method, iterations=2, population=1, seed=1)
    stores = sum(
        active
        for launch in gpu.launches
        if launch.kernel == "advance_searchers"
        for (text, _), active in zip(
            launch.assembly.statements, launch.counts["active"], strict=True
        )
        if re.search(r"\bst\.local\S*64\b", text)
    )
    assert 1 < stores / result.evaluations < 10  # A copy would be 26 words.


@pytest.mark.parametrize(
    ("space", "move", "repair"),
    [
        slow(gs.Bits(2500), "flip", "if (i > 0 && x.count() % 2) x[x.next(i / 2) % n] = 0;"),
        slow(gs.Permutation(300), "insert", "if (x[0] > x[n - 1]) swap(x[0], x[n - 1]);"),
    ],
    ids=["bits", "permutation"],
)
def test_other_spaces_have_pages_too(emulate, space, move, repair):
    emulate()
    assert_backends_agree(problem(space, repair), gs.Anneal(neighborhood=move), 40)
