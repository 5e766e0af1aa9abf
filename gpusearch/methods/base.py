"""What the run loop needs of a method."""

import abc
from dataclasses import dataclass
from typing import ClassVar, Self

from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.methods.population import Arrays, Population
from gpusearch.options import Options
from gpusearch.problems.base import Encoding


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


class Search(abc.ABC):
    """A method at work on one rank's islands. All its state is in the population's arrays."""

    epoch: int  # Iterations from one exchange to the next.
    walkers: int  # How many on an island each make an iteration.
    most_evaluations: int  # On one island in one iteration.

    def __init__(self, population: Population) -> None:
        self.population = population

    @abc.abstractmethod
    def start(self, iteration: int) -> None:
        """Begins from the members marked as arrived, and from random ones elsewhere."""

    @abc.abstractmethod
    def advance(self, begin: int, end: int) -> None:
        """Makes these iterations. How an epoch is cut into calls must not matter."""

    @abc.abstractmethod
    def settle(self, stage: Stage) -> None:
        """Ends an epoch by bringing the members up to date. Migration may follow."""

    @abc.abstractmethod
    def renew(self, iteration: int) -> None:
        """Prepares the next epoch."""


@dataclass(frozen=True, kw_only=True)
class Method(Options, abc.ABC):
    """A method's parameters. Those left as None are chosen for the problem."""

    _name: ClassVar[str]
    _topology: ClassVar[str]  # The default.
    _migration_interval: ClassVar[int]  # The default.
    _hot_kernel: ClassVar[str]  # Where the time goes.
    _hurried: ClassVar[dict[str, int]]  # Parameters with which a short run reaches every kernel.

    @abc.abstractmethod
    def _resolve(self, encoding: Encoding) -> Self:
        """A copy with every parameter chosen and checked against the problem."""

    @abc.abstractmethod
    def _program(self, encoding: Encoding) -> Program: ...

    @abc.abstractmethod
    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        """The number of islands, and of members on each."""

    @abc.abstractmethod
    def _state(self, module: Module) -> tuple[Arrays, Arrays]:
        """The method's own arrays: those with a record a member, and those with one an island."""

    @abc.abstractmethod
    def _search(self, population: Population, encoding: Encoding) -> Search: ...
