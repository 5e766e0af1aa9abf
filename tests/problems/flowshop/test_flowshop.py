"""The permutation flow shop."""

import itertools
from pathlib import Path

import gpusearch as gs
from gpusearch.run.solutions import read_solutions
from tests.problems.test_snippet_problem_files import best_known, read
from tests.problems.test_snippet_problems import WIDE_SHOP, makespan


def test_a_flow_shops_descent_leaves_no_insertion_that_gains():
    result = gs.solve(WIDE_SHOP, gs.ILS(), iterations=1, population=1, seed=3)
    for job, place in itertools.product(range(37), repeat=2):
        order = [other for other in result.solution if other != job]
        assert makespan(WIDE_SHOP, [*order[:place], job, *order[place:]]) >= result.objective


def test_start_times_follow_the_order():
    assert gs.FlowShop([[3, 1], [1, 4]]).start_times([1, 0]) == [[1, 5], [0, 1]]


def test_a_planners_flow_shop_keeps_its_names():
    rows = "job,machine,duration\nDoor,Saw,3\nDoor,Paint,1\n=Frame,Saw,1\n=Frame,Paint,4\n"
    problem = read("flowshop", rows)
    assert list(problem._rows([1, 0])[1].values()) == [0, "=Frame", "Paint", 4, 1, 5]
    Path("order.csv").write_text("job\n'=Frame\nDoor\n")
    assert read_solutions(problem, "order.csv") == [[1, 0]]


def test_taillards_flow_shops_are_rebuilt(data):
    folder = data / "flowshop"
    for name, best in best_known(folder).items():
        rebuilt = gs.read("flowshop", name)
        assert rebuilt._identity() == gs.read("flowshop", folder / f"{name}.txt")._identity()
        assert rebuilt.bound <= best == rebuilt._best_known
    for path in (folder / "other_layouts").iterdir():
        assert gs.read("flowshop", path)._identity() == gs.read("flowshop", "ta001")._identity()
    both = "".join((folder / f"ta00{k}.txt").read_text() for k in (1, 2))
    assert (
        read("flowshop", both, select="ta002")._identity() == gs.read("flowshop", "ta2")._identity()
    )
