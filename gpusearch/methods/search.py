"""What the run loop needs of a method at work."""

import abc
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusearch.methods.population import Population
from gpusearch.model.encoding import Number


@dataclass(frozen=True)
class Stage:
    """Where a run stands in its horizon."""

    cycle: int
    fraction: float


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
