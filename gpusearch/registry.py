"""Every problem and method, by the name that users type."""

from gpusearch.errors import InputError, unknown
from gpusearch.methods.anneal import Anneal
from gpusearch.methods.base import Method
from gpusearch.methods.core import Core
from gpusearch.methods.critical_event import CriticalEvent
from gpusearch.methods.dynasearch import Congram, Dynasearch
from gpusearch.methods.ga import GA
from gpusearch.methods.gene_pool import GenePool
from gpusearch.methods.grasp import GRASP
from gpusearch.methods.iterated import ILS, MultiStart
from gpusearch.methods.levine import Levine
from gpusearch.methods.memetic import Memetic
from gpusearch.methods.resplit import Resplit
from gpusearch.methods.rule import Rule
from gpusearch.methods.sgmpcs import CHRONOLOGICAL, LDS, RESTART, SGMPCS, Prove
from gpusearch.methods.tabu import TAILLARD, Tabu
from gpusearch.methods.thesen import Thesen
from gpusearch.methods.wedelin import Wedelin
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.flowshop import FLOW_SHOP
from gpusearch.problems.functions import LANDSCAPE, ONE_MAX, TRAP
from gpusearch.problems.jobshop import JOB_SHOP
from gpusearch.problems.kind import FileKind, Kind
from gpusearch.problems.knapsack import KNAPSACK
from gpusearch.problems.maxcut import BINARY_QUADRATIC, MAX_CUT
from gpusearch.problems.multiprocessor import MULTIPROCESSOR
from gpusearch.problems.partitioning import SET_PARTITIONING
from gpusearch.problems.qap import QUADRATIC_ASSIGNMENT
from gpusearch.problems.single import EARLINESS, TARDINESS
from gpusearch.problems.tsp import SALESMAN
from gpusearch.problems.vector.problem import Problem

PROBLEMS: dict[str, Kind] = {
    "jobshop": JOB_SHOP,
    "tardiness": TARDINESS,
    "earliness": EARLINESS,
    "multiprocessor": MULTIPROCESSOR,
    "set-partitioning": SET_PARTITIONING,
    "knapsack": KNAPSACK,
    "qap": QUADRATIC_ASSIGNMENT,
    "flowshop": FLOW_SHOP,
    "maxcut": MAX_CUT,
    "qubo": BINARY_QUADRATIC,
    "tsp": SALESMAN,
    "onemax": ONE_MAX,
    "trap": TRAP,
    "nk": LANDSCAPE,
}

# A preset is a method with its parameters set as in a paper.
METHODS: dict[str, tuple[Method, str]] = {
    "memetic": (Memetic(), "recombination and local search, on islands that are kept diverse"),
    "tabu": (Tabu(), "multi-start tabu search"),
    "taillard": (TAILLARD, "tabu, preset as Taillard's job-shop search in Watson, Whitley & Howe"),
    "ga": (GA(), "a genetic algorithm on islands, generational or steady-state"),
    "gene-pool": (GenePool(), "gene-pool recombination"),
    "anneal": (Anneal(), "simulated annealing, threshold accepting or the noising method"),
    "ils": (ILS(), "iterated local search"),
    "multistart": (MultiStart(), "descents from random starts"),
    "rule": (Rule(), "a local search whose step is your own C++"),
    "sgmpcs": (SGMPCS(), "Beck's tree search guided by elite schedules, on CPU cores"),
    "restart": (RESTART, "sgmpcs, preset as randomised restarts without a guide"),
    "chronological": (CHRONOLOGICAL, "sgmpcs, preset as one depth-first search"),
    "lds": (LDS, "sgmpcs, preset as one limited-discrepancy search"),
    "prove": (Prove(), "a complete tree search that raises the bound; the second half of --prove"),
    "dynasearch": (Dynasearch(), "iterated descents by many swaps and insertions at once"),
    "congram": (Congram(), "dynasearch, preset as by Congram, Potts & van de Velde"),
    "grasp": (GRASP(), "descents from randomised greedy orders"),
    "resplit": (Resplit(), "two processors at a time share out their tasks anew"),
    "tgr": (Thesen(), "Thesen's tabu search; the parameters give his seven other variants"),
    "wedelin": (Wedelin(), "Wedelin's heuristic on a Lagrangian core, with recombination"),
    "levine": (Levine(), "ga, preset as Levine's island GA with the ROW heuristic"),
    "core": (Core(), "tabu search on the items that the LP leaves in doubt, with recombination"),
    "critical-event": (CriticalEvent(), "Glover & Kochenberger's strategic oscillation"),
}


def problem_class(name: str) -> type[BaseProblem]:
    """By the name that a log has."""
    return Problem if name == Problem._kind else find_kind(name).problem


def find_generator(name: str) -> FileKind:
    kind = find_kind(name)
    if not isinstance(kind, FileKind):
        raise InputError(f"{name} needs no file: its instance is a size, as in `solve {name} 100`")
    return kind


def find_kind(name: str) -> Kind:
    if name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    return PROBLEMS[name]


def find_method(name: object) -> Method:
    if isinstance(name, type) and issubclass(name, Method):
        raise InputError(f"give a method, not its class: gs.{name.__name__}()")
    if not isinstance(name, str) or name not in METHODS:
        raise unknown("method", name, METHODS).about("method")
    return METHODS[name][0]
