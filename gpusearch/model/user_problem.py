"""A user's own problem."""

import copy
import dataclasses
import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.backends.choice import backend_for_checking
from gpusearch.errors import InfeasibleError, InputError
from gpusearch.model.encoding import Number, Score, digest
from gpusearch.model.problem import BaseProblem, Solution
from gpusearch.model.provenance.record import Provenance
from gpusearch.model.snippet_problem import SnippetProblem
from gpusearch.model.spaces import Space
from gpusearch.model.storage import Field
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.model.vector.model import Function, Model, build_model
from gpusearch.model.vector.storage import StoredModel
from gpusearch.settings.groups import Budget

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Problem(SnippetProblem):
    """A problem on `Bits`, a `Permutation` or `Integers`, given by its objective.

    The objective is the body of a C++ function that sees `x[i]`, `n` and each entry of `data`, or
    a Python function from a (count, n) array to count values. All else is optional, and is
    described in `docs/your-problem.md`.
    """

    _kind = "custom"
    _stored: ClassVar[tuple[Field, ...]] = (StoredModel(),)
    _suggested: Mapping[str, str] = {}

    def __init__(
        self,
        space: Space,
        objective: str | Function,
        *,
        data: Mapping[str, Any] | None = None,
        maximize: bool = False,
        violation: str | Function | None = None,
        delta: Mapping[str, str] | None = None,
        violation_delta: Mapping[str, str] | None = None,
        repair: str | None = None,
        scratch: Mapping[str, Any] | None = None,
        cache: Mapping[str, Any] | None = None,
        cache_build: str | None = None,
        cache_update: Mapping[str, str] | None = None,
        shared: Mapping[str, Any] | None = None,
        move_count: int | None = None,
        move_at: Mapping[str, str] | None = None,
        kick: str | None = None,
        improve: str | None = None,
        construct: str | None = None,
        crossover: str | None = None,
        mutation: str | None = None,
        bound: Number | None = None,
        on_device: bool = False,
        check: bool = False,
        name: str = "problem",
    ) -> None:
        hooks: dict[str, Any] = {
            "objective": objective,
            "violation": violation,
            "delta": delta,
            "violation_delta": violation_delta,
            "repair": repair,
            "cache_build": cache_build,
            "cache_update": cache_update,
            "move_at": move_at,
            "kick": kick,
            "improve": improve,
            "construct": construct,
            "crossover": crossover,
            "mutation": mutation,
        }
        flags = {"maximize": maximize, "on_device": on_device, "check": check}
        arrays: dict[str, Any] = {
            "data": data,
            "scratch": scratch,
            "cache": cache,
            "shared": shared,
        }
        model = build_model(space, **hooks, **arrays, move_count=move_count, **flags)
        try:
            bound = Budget(target=bound).target
        except InputError:
            raise InputError(f"bound must be a finite number, not {bound!r}") from None
        self._adopt(model, str(name), bound)

    def _adopt(self, model: Model, name: str, bound: Number | None) -> None:
        self._model = model
        self._space = model.space
        self._bound = bound
        self._script: dict[str, Any] | None = None  # The FILE.py that made it.
        self.name = name
        self.maximize = model.maximize
        self._default_method = _fitting_method(model)
        self.__dict__.pop("_vector_encoding", None)

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self._size()}>"

    def _size(self) -> str:
        return f"{'maximise' if self.maximize else 'minimise'} on {self.space}"

    @property
    def space(self) -> Space:
        return self._model.space

    @property
    def bound(self) -> Number | None:
        return self._bound

    def evaluate(self, solution: Solution) -> Number:
        backend = backend_for_checking(needs_compiler=not self._model.functions)
        score = self._scores(self._genotype(solution)[None], backend)[0]
        if not score.is_feasible:
            cause = "NaN" if math.isnan(score.violation) else f"a violation of {score.violation:g}"
            raise InfeasibleError(f"the solution has {cause}")
        return score.objective

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """Each gene's value by its position."""
        from matplotlib.ticker import MaxNLocator

        genes = self.space._checked(solution)
        ax = self._axes(ax, self.name)
        ax.plot(
            genes, "o", color="#4477AA", clip_on=False, markersize=5 if len(genes) <= 200 else 1.5
        )
        ax.set(xlabel="i", ylabel="x[i]", ylim=(-0.5, self.space._values - 0.5))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        return ax

    def _figure_size(self) -> tuple[float, float]:
        return 9, min(1.8 + 0.15 * self.space._values, 6)

    def _encode_vector(self) -> VectorEncoding:
        return VectorEncoding(self._model, dict(self._suggested))

    def _scores(self, genotypes: NDArray[Any], backend: Backend) -> list[Score]:
        return self._vector_encoding.scores(genotypes, backend)

    def _confirm(self, genotype: NDArray[Any], claimed: Score, backend: Backend) -> Score:
        # A Python objective has no delta to be wrong, and may be costly or noisy.
        return claimed if self._model.functions else self._scores(genotype[None], backend)[0]

    @property
    def _provenance(self) -> Provenance | None:
        return self._model.provenance if self._model.functions else None

    def _turn_checking_on(self) -> None:
        script, method = self._script, self._default_method
        self._adopt(dataclasses.replace(self._model, check=True), self.name, self._bound)
        self._script, self._default_method = script, method

    def _identity(self) -> str:
        """The same problem may come from a file or from a notebook, checked or not."""
        plain = copy.copy(self)
        plain._adopt(dataclasses.replace(self._model, check=False), self.name, self._bound)
        return BaseProblem._identity(plain)

    def _full_identity(self) -> str:
        script = {key: value for key, value in (self._script or {}).items() if key != "path"}
        if script:
            options = script["options"].items()
            script["options"] = {name: value for name, value in sorted(options) if name != "check"}
        return digest([np.array([self._identity(), json.dumps(script, default=str)])])

    @classmethod
    def _rebuilt(cls, script: dict[str, Any] | None = None, **stored: Any) -> Self:
        problem = cls(**stored)
        problem._script = script
        return problem


def _fitting_method(model: Model) -> str:
    hooks = {hook.partition(".")[0] for hook in model.snippets}
    if model.functions:
        return "ga"
    return "ils" if hooks & {"kick", "improve"} else "memetic" if "delta" in hooks else "anneal"
