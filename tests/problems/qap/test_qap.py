"""Quadratic assignment."""

import gpusearch as gs
from gpusearch.run.solutions import read_solutions
from tests.problems.test_snippet_problem_files import best_known


def test_qaplibs_solutions_have_their_stated_costs(data):
    best = best_known(data / "qap")
    for path in sorted((data / "qap").glob("*.sln")):
        problem, stated = gs.read("qap", path.with_suffix(".dat")), path.read_text().split()[1]
        assert problem.evaluate(read_solutions(problem, path)[0]) == int(stated), path.name
        assert problem.bound <= best[path.stem]
