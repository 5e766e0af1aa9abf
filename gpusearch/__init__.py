"""GPU-parallel population search. The names below are the whole public interface."""

from gpusearch import theory
from gpusearch.api import generate, read, replay, resume, solve
from gpusearch.cluster.world import watch_for_early_failure
from gpusearch.errors import GpusearchError, InputError
from gpusearch.log.run import Run, load
from gpusearch.methods.anneal import Anneal
from gpusearch.methods.core import Core
from gpusearch.methods.critical_event import CriticalEvent
from gpusearch.methods.ga import GA
from gpusearch.methods.gene_pool import GenePool
from gpusearch.methods.iterated import ILS, MultiStart
from gpusearch.methods.levine import Levine
from gpusearch.methods.memetic import Memetic
from gpusearch.methods.rule import Rule
from gpusearch.methods.tabu import Tabu
from gpusearch.methods.wedelin import Wedelin
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.knapsack.problem import Knapsack
from gpusearch.problems.partitioning.problem import SetPartitioning
from gpusearch.problems.vector.problem import Problem
from gpusearch.problems.vector.spaces import Bits, Integers, Permutation
from gpusearch.result import Progress, Result
from gpusearch.version import __version__

__all__ = [
    "GA",
    "ILS",
    "Anneal",
    "Bits",
    "Core",
    "CriticalEvent",
    "GenePool",
    "GpusearchError",
    "InputError",
    "Integers",
    "JobShop",
    "Knapsack",
    "Levine",
    "Memetic",
    "MultiStart",
    "Permutation",
    "Problem",
    "Progress",
    "Result",
    "Rule",
    "Run",
    "SetPartitioning",
    "Tabu",
    "Wedelin",
    "__version__",
    "generate",
    "load",
    "read",
    "replay",
    "resume",
    "solve",
    "theory",
]

watch_for_early_failure()
del watch_for_early_failure
