"""Every problem and method, by the name that users type."""

from gpusearch.errors import unknown
from gpusearch.methods.base import Method
from gpusearch.methods.memetic import Memetic
from gpusearch.methods.tabu import TAILLARD, Tabu
from gpusearch.problems.jobshop import JOB_SHOP
from gpusearch.problems.kind import Kind

PROBLEMS: dict[str, Kind] = {
    "jobshop": JOB_SHOP,
}

# A preset is a method with its parameters set as in a paper.
METHODS: dict[str, tuple[Method, str]] = {
    "memetic": (Memetic(), "islands of tabu searchers, recombined and kept diverse"),
    "tabu": (Tabu(), "multi-start tabu search"),
    "taillard": (TAILLARD, "tabu, preset as Taillard's search in Watson, Whitley & Howe"),
}


def find_kind(name: str) -> Kind:
    if name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    return PROBLEMS[name]


def find_method(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise unknown("method", name, METHODS).about("method")
    return METHODS[name][0]
