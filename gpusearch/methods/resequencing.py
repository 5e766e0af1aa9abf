"""What the job-shop searches share that sequence whole machines anew."""

from gpusearch.backends.base import Module
from gpusearch.errors import InputError
from gpusearch.methods.base import Method
from gpusearch.methods.population import Layout
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.jobshop.encoding import ShopEncoding


def own_encoding(problem: BaseProblem, neighborhood: str | None) -> Encoding:
    """A job shop's graph, unless the moves are those of a vector."""
    own = problem._encoding
    is_own = neighborhood is None or neighborhood.lower() in own.neighborhoods
    return own if is_own else problem._vector_encoding


def with_resequencers(layout: Layout, module: Module, encoding: Encoding, size: int) -> Layout:
    if not isinstance(encoding, ShopEncoding):
        return layout
    return Layout(layout.state, {"resequencers": (module.opaque("Resequencer"), size)})


def refuse_without_graph(method: Method, *names: str) -> None:
    for name in names:
        if getattr(method, name) is not None:
            raise InputError(f"{name} is only for a job shop's own moves").about(name)
