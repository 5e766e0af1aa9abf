"""Every problem and method, by the name that users type. Only this joins them to the rest."""

import importlib

from gpusearch.errors import InputError, unknown
from gpusearch.methods.base import Algorithm, Listing, Method
from gpusearch.methods.evolutionary.ga import GA
from gpusearch.methods.evolutionary.gene_pool import GenePool
from gpusearch.methods.evolutionary.memetic import Memetic
from gpusearch.methods.local.anneal import Anneal
from gpusearch.methods.local.iterated import ILS, MultiStart
from gpusearch.methods.local.rule import Rule
from gpusearch.methods.local.tabu import Tabu
from gpusearch.model.problem import BaseProblem
from gpusearch.model.user_problem import Problem
from gpusearch.problems.common.kind import FileKind, Kind, Proof

# In `gpusearch/problems/`, in the order of `gpusearch list`.
FOLDERS = (
    "jobshop",
    "single",
    "multiprocessor",
    "partitioning",
    "knapsack",
    "qap",
    "flowshop",
    "maxcut",
    "tsp",
    "functions",
)
PROBLEMS: dict[str, Kind] = {
    kind.problem._kind: kind
    for folder in FOLDERS
    for kind in importlib.import_module(f"gpusearch.problems.{folder}").KINDS
}
# A preset is a method with its parameters set as in a paper.
METHODS: dict[str, Listing] = {
    "memetic": Listing(
        Memetic(), "recombination and local search, on islands that are kept diverse"
    ),
    "tabu": Listing(Tabu(), "multi-start tabu search"),
    "ga": Listing(GA(), "a genetic algorithm on islands, generational or steady-state"),
    "gene-pool": Listing(GenePool(), "gene-pool recombination"),
    "anneal": Listing(Anneal(), "simulated annealing, threshold accepting or the noising method"),
    "ils": Listing(ILS(), "iterated local search"),
    "multistart": Listing(MultiStart(), "descents from random starts"),
    "rule": Listing(Rule(), "a local search whose step is your own C++"),
    **{name: listing for kind in PROBLEMS.values() for name, listing in kind.methods.items()},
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
    return METHODS[name].method


def variant_for(problem: BaseProblem, method: Method) -> Method:
    """The problem's own form of a general method, with the same parameters; or the method."""
    variants = PROBLEMS[problem._kind].variants if problem._kind in PROBLEMS else {}
    if method._name not in variants:
        return method
    variant = variants[method._name](**vars(method))
    return variant if variant._serves(problem) else method


def resolved_for(problem: BaseProblem, method: Method) -> tuple[Method, Algorithm]:
    """With every parameter chosen."""
    method = variant_for(problem, method)
    encoding = method._encoding_of(problem)
    method = method._resolve(encoding)
    return method, method._algorithm(encoding)


def find_proof(problem: BaseProblem) -> Proof:
    proofs = {name: kind.proof for name, kind in PROBLEMS.items() if kind.proof}
    if problem._kind not in proofs:
        subjects = " or ".join(proof.subject for proof in proofs.values())
        raise InputError(f"only {subjects} can be proved by search").about("prove")
    return proofs[problem._kind]
