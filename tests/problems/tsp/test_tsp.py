"""The travelling salesman problem."""

import math
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.diagnostics import selftest
from gpusearch.run.solutions import read_solutions
from tests.problems.test_snippet_problem_files import TABLE, best_known
from tests.problems.test_snippet_problems import CHECKED, POINTS


@pytest.mark.slow
def test_a_large_globe_needs_no_table_and_is_the_same_on_a_gpu(emulate, monkeypatch):
    monkeypatch.setattr("gpusearch.problems.tsp.metric.MOST_TABULATED", 10)
    problem = gs.TSP((POINTS[:30] * [120, 300] - [60, 150]).round(2), metric="geo")
    assert problem._keywords()["data"]["table"].size == 1
    emulate()
    assert selftest.differences(problem, gs.ILS(), 6) == []


def test_a_move_listed_twice_is_the_same_on_a_gpu(emulate):
    emulate()
    assert selftest.differences(*CHECKED["neighbours"], 12) == []


def test_a_tsplib_tour_is_a_solution():
    Path("t.tour").write_text("TYPE : TOUR\nTOUR_SECTION\n1\n3\n2\n4\n-1\nEOF\n")
    assert read_solutions(TABLE, "t.tour") == [[0, 2, 1, 3]]


def test_tsplibs_instances_have_their_documented_lengths(data):
    """TSPLIB 95 gives three lengths of the tour 1, 2, ..., n as a test of the distances."""
    stated = {"pcb442": 221440, "gr666": 423710, "att532": 309636}
    for name, best in best_known(data / "tsp").items():
        problem = gs.read("tsp", data / "tsp" / f"{name}.tsp")
        length = problem.evaluate(list(range(problem._space.n)))
        assert problem.bound <= best <= length == stated.get(name, length)


def test_every_distance_on_the_globe_is_tsplibs(data):
    problem = gs.read("tsp", data / "tsp" / "gr666.tsp")
    whole = np.trunc(problem.points)
    latitude, longitude = (3.141592 * (whole + 5 * (problem.points - whole) / 3) / 180).T
    u, v = np.triu_indices(666, 1)
    along = np.cos(longitude[u] - longitude[v])
    apart, summed = np.cos(latitude[u] - latitude[v]), np.cos(latitude[u] + latitude[v])
    angles = map(math.acos, 0.5 * ((1 + along) * apart - (1 - along) * summed))
    assert problem._metric.between(u, v).tolist() == [int(6378.388 * a + 1) for a in angles]
