"""Default searches keep everything in registers and shared memory."""

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.registry import METHODS
from tests.support import prepared, slow

PROBLEMS = {
    "tsp": lambda: gs.generate("tsp", cities=1000, seed=1),
    "flowshop": lambda: gs.read("flowshop", "ta051"),
    "unrounded tsp": lambda: gs.TSP(np.random.default_rng(1).random((1000, 2))),
    "qap": lambda: gs.generate("qap", facilities=50, seed=1),
}


def with_stacks(nvrtc, problem, method):
    program = prepared(problem, method).program()
    kernels, _ = nvrtc.compile_for(program, "sm_80")
    assert set(program.kernels()) <= kernels.keys()
    return {name: used for name, used in kernels.items() if used["stack"] or used["spilled"]}


@pytest.mark.parametrize("name", ["tsp", "flowshop", slow("unrounded tsp"), slow("qap")])
def test_a_default_search_has_no_spills_and_no_stack(nvrtc, name):
    problem = PROBLEMS[name]()
    assert with_stacks(nvrtc, problem, METHODS[problem._default_method].method) == {}


@pytest.mark.slow
def test_children_that_keep_their_repairs_are_repaired_in_place(nvrtc):
    problem = gs.Problem(gs.Bits(1000), "return x.count();", repair="x[x.count() % n] = 0;")
    assert with_stacks(nvrtc, problem, gs.GA()) == {}
