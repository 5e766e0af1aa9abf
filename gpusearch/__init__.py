"""GPU-parallel population search. The names below are the whole public interface."""

from gpusearch import analysis, difficulty, plots, theory
from gpusearch.analysis.loading import load
from gpusearch.analysis.runs import Runs
from gpusearch.api import generate, read, replay, resume, solve
from gpusearch.cluster.world import watch_for_early_failure
from gpusearch.display.table import Table
from gpusearch.errors import GpusearchError, InfeasibleError, InputError
from gpusearch.log.run import Run
from gpusearch.methods.evolutionary.ga import GA
from gpusearch.methods.evolutionary.gene_pool import GenePool
from gpusearch.methods.evolutionary.memetic import Memetic
from gpusearch.methods.local.anneal import Anneal
from gpusearch.methods.local.iterated import ILS, MultiStart
from gpusearch.methods.local.rule import Rule
from gpusearch.methods.local.tabu import Tabu
from gpusearch.model.spaces import Bits, Integers, Permutation
from gpusearch.model.user_problem import Problem
from gpusearch.problems.flowshop.problem import FlowShop
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.jobshop.sgmpcs import SGMPCS, Prove
from gpusearch.problems.jobshop.windows import Windows
from gpusearch.problems.knapsack.core import Core
from gpusearch.problems.knapsack.critical_event import CriticalEvent
from gpusearch.problems.knapsack.problem import Knapsack
from gpusearch.problems.maxcut.problem import QUBO, MaxCut
from gpusearch.problems.multiprocessor.problem import Multiprocessor
from gpusearch.problems.multiprocessor.resplit import Resplit
from gpusearch.problems.multiprocessor.thesen import Thesen
from gpusearch.problems.partitioning.levine import Levine
from gpusearch.problems.partitioning.problem import SetPartitioning
from gpusearch.problems.partitioning.wedelin import Wedelin
from gpusearch.problems.qap.problem import QAP
from gpusearch.problems.single.dynasearch import Congram, Dynasearch
from gpusearch.problems.single.earliness import Earliness
from gpusearch.problems.single.grasp import GRASP
from gpusearch.problems.single.tardiness import Tardiness
from gpusearch.problems.tsp.problem import TSP
from gpusearch.result import Progress, Result
from gpusearch.studies.api import study
from gpusearch.version import __version__

__all__ = [
    "GA",
    "GRASP",
    "ILS",
    "QAP",
    "QUBO",
    "SGMPCS",
    "TSP",
    "Anneal",
    "Bits",
    "Congram",
    "Core",
    "CriticalEvent",
    "Dynasearch",
    "Earliness",
    "FlowShop",
    "GenePool",
    "GpusearchError",
    "InfeasibleError",
    "InputError",
    "Integers",
    "JobShop",
    "Knapsack",
    "Levine",
    "MaxCut",
    "Memetic",
    "MultiStart",
    "Multiprocessor",
    "Permutation",
    "Problem",
    "Progress",
    "Prove",
    "Resplit",
    "Result",
    "Rule",
    "Run",
    "Runs",
    "SetPartitioning",
    "Table",
    "Tabu",
    "Tardiness",
    "Thesen",
    "Wedelin",
    "Windows",
    "__version__",
    "analysis",
    "difficulty",
    "generate",
    "load",
    "plots",
    "read",
    "replay",
    "resume",
    "solve",
    "study",
    "theory",
]

watch_for_early_failure()
del watch_for_early_failure
