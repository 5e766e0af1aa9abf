"""What the run loop needs of a method."""

import abc
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.population import Layout, Population
from gpusearch.options import Options, option, with_defaults
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Defines, Encoding, Number
from gpusearch.problems.vector.encoding import VectorEncoding

Value = TypeVar("Value")
Constraints = Literal["feasible-first", "static", "adaptive"]
CONSTRAINTS_HELP = "how violation counts: feasible-first, or a static or adaptive penalty"


@dataclass(frozen=True)
class Stage:
    """Where a run stands in its horizon."""

    cycle: int
    fraction: float


@dataclass(frozen=True)
class Resources:
    """What the whole run has, for a method to size itself by."""

    ranks: int
    teams: int  # How many run at once.
    is_gpu: bool
    seconds: float | None  # The horizon, if it is a time.
    islands: int | None  # If the user chose.


class Proofs(NamedTuple):
    """Values that no solution is below, as far as one rank's islands have shown."""

    alone: int
    shared: int  # This holds only as far as all other ranks' does.


class Search(abc.ABC):
    """A method at work on one rank's islands. All its state is in the population's arrays."""

    epoch: int  # Iterations from one exchange to the next.
    # If not zero, epochs begin one iteration long, and double in length after every so many.
    ramp = 0
    walkers: int  # How many on an island each make an iteration.
    most_evaluations: int  # On one island, in one iteration or else in one step.
    has_steps = False  # Whether an iteration takes so long that it may span launches.
    columns: np.dtype[np.void] = np.dtype([])  # The method's own, in the history.

    def __init__(self, population: Population) -> None:
        self.population = population

    @abc.abstractmethod
    def start(self, iteration: int) -> None:
        """Begins from the members marked as arrived, and from random ones elsewhere."""

    @abc.abstractmethod
    def advance(self, begin: int, end: int, stage: Stage) -> None:
        """Makes these iterations. How an epoch is cut into calls must not matter."""

    def advance_steps(self, iteration: int, steps: int, stage: Stage) -> None:
        """Works on one iteration. The summaries say whether any searcher is still busy with it."""
        raise NotImplementedError

    @abc.abstractmethod
    def settle(self, stage: Stage) -> None:
        """Ends an epoch by bringing the members up to date. Migration may follow."""

    @abc.abstractmethod
    def renew(self, iteration: int, migrated: bool) -> None:
        """Prepares the next epoch."""

    def proofs(self) -> Proofs | None:
        """Of a method that raises the bound."""
        return None

    def learn(self, best: Number, bound: Number) -> None:
        """Tells such a method, between epochs, what the whole run knows."""
        raise NotImplementedError

    def statistics(self) -> NDArray[np.void]:
        """The values of `columns`, for each island."""
        return np.zeros(len(self.population.islands), self.columns)


@dataclass(frozen=True, kw_only=True)
class Method(Options, abc.ABC):
    """A method's parameters. Those left as None are chosen for the problem."""

    _name: ClassVar[str]
    _problems: ClassVar[tuple[str, ...]] = ()  # The only ones that it solves, if it is not general.
    _topology: ClassVar[str]  # The default.
    _migration: ClassVar[dict[str, Any]] = {}  # Other defaults of that section.
    _takes_python: ClassVar[bool] = False  # Whether the objective may be a Python function.
    _needs_host: ClassVar[bool] = False  # Whether it has no use for a GPU.
    _hurried: ClassVar[dict[str, Any]]  # Parameters with which a short run reaches every kernel.

    def _serves(self, problem: BaseProblem) -> bool:
        return not self._problems or problem._kind in self._problems

    def _hurried_on(self, problem: BaseProblem) -> dict[str, Any]:
        return self._hurried

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        return problem._vector_encoding

    def _resolve(self, encoding: Encoding) -> Self:
        """A copy with every parameter chosen and checked against the problem."""
        if (
            isinstance(encoding, VectorEncoding)
            and encoding.model.functions
            and not self._takes_python
        ):
            raise InputError(
                f"{self._name} needs an objective in C++; with a Python one, use ga or gene-pool"
            ).about("method")
        return with_defaults(self, **encoding.tuning.get(self._name, {}))

    def _check(self, encoding: Encoding, population: int | None, is_asynchronous: bool) -> None:
        """Refuses a run that the method cannot make."""

    @abc.abstractmethod
    def _migration_interval(self) -> int:
        """The default."""

    @abc.abstractmethod
    def _hot_kernel(self) -> str:
        """Where the time goes."""

    @abc.abstractmethod
    def _program(self, encoding: Encoding) -> Program: ...

    @abc.abstractmethod
    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        """The number of islands, and of members on each."""

    def _useful_iterations(self, encoding: Encoding) -> int:
        """With fewer than these, a GPU had better run fewer teams faster. Zero if it never had."""
        return 0

    @abc.abstractmethod
    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout: ...

    @abc.abstractmethod
    def _search(self, population: Population, logged: bool) -> Search: ...

    def _penalty(self) -> tuple[float, int]:
        """The kernels' `PenaltySettings`."""
        return 1.0, 1

    def _assemble(self, encoding: Encoding, headers: tuple[str, ...], defines: Defines) -> Program:
        """A program of the given headers, with what every method has."""
        return encoding.program(
            (*headers, "methods/migration.cuh"), {"CONSTRAINTS": "feasible_first", **defines}
        )


@dataclass(frozen=True, kw_only=True)
class GeneralMethod(Method):
    """A method that knows nothing of a problem's constraints but how far they are violated."""

    constraints: Constraints = option("feasible-first", CONSTRAINTS_HELP)
    penalty: float = option(
        1.0, "the weight of violation; if adaptive, at first", least=1e-30, most=1e100
    )
    penalty_period: int = option(5, "like observations in a row that change the weight", least=1)

    def _penalty(self) -> tuple[float, int]:
        return self.penalty, self.penalty_period

    def _assemble(self, encoding: Encoding, headers: tuple[str, ...], defines: Defines) -> Program:
        rule = self.constraints if encoding.is_constrained else "feasible-first"
        constraints = {"static": "fixed"}.get(rule, rule.replace("-", "_"))
        return super()._assemble(encoding, headers, {"CONSTRAINTS": constraints, **defines})


def chosen(value: Value | None) -> Value:
    """A parameter of a resolved method."""
    assert value is not None
    return value


def as_range(value: tuple[int, int] | int | None) -> tuple[int, int]:
    value = chosen(value)
    return value if isinstance(value, tuple) else (value, value)


def check_temperature(temperature: tuple[float, float] | None) -> None:
    first, last = temperature or (1, 0)
    if first < 1e-100 or last > first or 0 < last < 1e-100:
        message = f"temperature must be a positive first and a last no higher, not {temperature}"
        raise InputError(message).about("temperature")
