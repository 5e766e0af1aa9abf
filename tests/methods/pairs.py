"""The pairs of a problem and a method that the common tests take, listed by name.

Compiling takes seconds for each, so they are a sample. With GPUSEARCH_THOROUGH they are all.
"""

from typing import NamedTuple

import gpusearch as gs
from gpusearch.diagnostics import selftest
from gpusearch.registry import METHODS, PROBLEMS
from tests import examples
from tests.problems.jobshop.packed import packed_jobs
from tests.support import THOROUGH

# The problem, the method, and the tests in which they run on the cpu backend and on a GPU.
PAIRS = [
    ("jobshop", "memetic", "quick", "quick"),
    ("jobshop", "windows", "quick", "quick"),
    ("jobshop", "tabu", "slow", None),
    ("jobshop", "taillard", "quick", "slow"),
    ("jobshop", "ga", "slow", None),
    ("jobshop", "gene-pool", "slow", None),
    ("jobshop", "anneal", "slow", "slow"),
    ("jobshop", "ils", "slow", "slow"),
    ("jobshop", "multistart", "quick", "slow"),
    ("jobshop", "rule", "quick", "slow"),
    ("jobshop", "sgmpcs", "quick", None),
    ("jobshop", "restart", "quick", None),
    ("jobshop", "chronological", "quick", None),
    ("jobshop", "lds", "quick", None),
    ("jobshop", "prove", "quick", None),
    ("tardiness", "dynasearch", "quick", "quick"),
    ("tardiness", "congram", "quick", "slow"),
    ("tardiness", "grasp", "quick", "slow"),
    ("tardiness", "ga", "slow", None),
    ("earliness", "dynasearch", "quick", "slow"),
    ("earliness", "anneal", "slow", None),
    ("multiprocessor", "resplit", "quick", "quick"),
    ("multiprocessor", "tgr", "quick", "slow"),
    ("multiprocessor", "gene-pool", "slow", None),
    ("set-partitioning", "wedelin", "quick", "quick"),
    ("set-partitioning", "levine", "quick", "slow"),
    ("set-partitioning", "ils", "slow", None),
    ("knapsack", "core", "quick", "quick"),
    ("knapsack", "critical-event", "quick", "slow"),
    ("knapsack", "memetic", "slow", None),
    ("qap", "memetic", "quick", "quick"),
    ("qap", "tabu", "slow", None),
    ("flowshop", "ils", "quick", "quick"),
    ("flowshop", "ga", "slow", None),
    ("maxcut", "anneal", "quick", "quick"),
    ("qubo", "anneal", "quick", "slow"),
    ("qubo", "gene-pool", "quick", "quick"),
    ("tsp", "ils", "quick", "quick"),
    ("onemax", "memetic", "quick", "quick"),
    ("trap", "ga", "quick", "slow"),
    ("trap", "tabu", "quick", "quick"),
    ("nk", "memetic", "quick", "quick"),
    ("nk", "ga", "quick", "quick"),
]
# These are built as users get them.
OPTIMISED = {
    ("jobshop", "memetic"),
    ("tardiness", "dynasearch"),
    ("trap", "ga"),
    ("flowshop", "ils"),
}
SAMPLES = {name: kind.samples() for name, kind in PROBLEMS.items()}
TOUR, BALANCE = examples.tour(), examples.balance()
STAGED = gs.generate("jobshop", jobs=16, machines=6, routing="workflow", seed=1)
STEADY = {"patience": 8, "constraints": "adaptive", "penalty_period": 2}
# Between them, these take the paths through the kernels that the defaults do not.
VARIANTS = {
    "reactive": (TOUR, gs.Tabu(strategy="reactive", candidates=3, frequency_penalty=1, subsets=2)),
    "steady": (TOUR, gs.GA(replacement="parent", selection="rank", crossover="cx", **STEADY)),
    "best": (TOUR, gs.ILS(improvement="best", constraints="adaptive", neighborhood="insert")),
    "thresholding": (BALANCE, gs.Tabu(strategy="thresholding", candidates=2)),
    "descents": (BALANCE, gs.Memetic(local_search="first", patience=4)),
    "wheel": (
        BALANCE,
        gs.GenePool(selection="proportionate", write_back=0.3, reject_duplicates=True),
    ),
    "repairing": (SAMPLES["jobshop"][0], gs.Anneal(repair=0.1, return_after=5)),
    "packing": (gs.JobShop(packed_jobs(4, 8, 1)), gs.Windows(rounds=2, window=16, moves=4)),
    "staged": (STAGED, gs.Memetic(patience=4)),
    "staged-windows": (STAGED, gs.Windows(rounds=3, window=16, moves=4)),
    "spf": (
        SAMPLES["multiprocessor"][0],
        gs.Thesen(tabus="solutions", choice="probabilistic", frequency_penalty=True),
    ),
}


class Case(NamedTuple):
    title: str
    problem: object
    method: object
    on_cpu: str = "slow"
    on_gpu: str | None = "slow"
    is_optimised: bool = False


def case_of(problem, name, *tiers):
    method = selftest.shortened(METHODS[name].method, problem)
    return Case(f"{problem.name}-{name}", problem, method, *tiers)


def all_pairs():
    for kind, (small, *_) in SAMPLES.items():
        for name, (method, _) in METHODS.items():
            if selftest.suits(method, small):
                yield kind, name, "slow", None if method._needs_host else "slow"


SMALL = [
    *(
        case_of(SAMPLES[kind][0], name, on_cpu, on_gpu, (kind, name) in OPTIMISED)
        for kind, name, on_cpu, on_gpu in (all_pairs() if THOROUGH else PAIRS)
    ),
    *(
        Case(f"{problem.name}-{name}", problem, method)
        for name, (problem, method) in VARIANTS.items()
    ),
]
ON_GPUS = [case for case in SMALL if case.on_gpu]
# Each problem's other samples, under its default.
LARGE = [
    case_of(problem, problem._default_method)
    for _, *larger in SAMPLES.values()
    for problem in larger
]
