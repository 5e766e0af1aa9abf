"""Max-cut."""

import numpy as np
import pytest
import scipy.sparse

import gpusearch as gs
from tests.problems.test_snippet_problems import symmetric


def test_every_form_of_a_graph_is_the_same():
    upper = np.array([[7, 2, 0], [0, 0, -3], [0, 0, 0]])
    graphs = [
        gs.MaxCut(upper),
        gs.MaxCut(upper.T),
        gs.MaxCut(scipy.sparse.csr_array(symmetric(upper))),
        gs.MaxCut(edges=iter([(0, 1, 1), (1, 0, 1), (2, 1, -3), (2, 2, 5)])),
    ]
    for graph in graphs:
        assert graph.weights.toarray().tolist() == [[0, 2, 0], [2, 0, -3], [0, -3, 0]]
        assert (graph.evaluate([1, 0, 0]), graph.bound) == (2, 2)
    assert gs.solve(gs.MaxCut(edges=[], vertices=3)).optimal


@pytest.mark.parametrize("scale", [1, 1000, 0.001])
def test_a_cuts_temperatures_follow_its_degrees_and_weights(scale):
    complete = gs.MaxCut(scale * (1 - np.eye(6)))
    resolved = gs.Anneal()._resolve(complete._walk_encoding)
    assert resolved.temperature == pytest.approx((0.35 * 2 * scale, scale / 7))
