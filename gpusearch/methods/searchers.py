"""What the local searches share: a searcher for each member."""

import abc
import dataclasses
import math
from dataclasses import dataclass
from typing import Self

from gpusearch.backends.base import Argument, Module
from gpusearch.backends.source import Program
from gpusearch.errors import unknown
from gpusearch.methods.base import GeneralMethod, Method, Resources, Search, Stage, chosen
from gpusearch.methods.operators import operator_defines
from gpusearch.methods.population import TALLY, Layout, Population, member_type
from gpusearch.options import LARGEST_COUNT, option
from gpusearch.problems.encoding import Defines, Encoding, Neighborhood
from gpusearch.problems.vector.encoding import VectorEncoding

PATIENCE_HELP = "iterations without improvement that end a search"
# For searchers that step on their own. These follow the strategy's header.
STEPPING = "methods/stepping.cuh", "methods/independent.cuh"


@dataclass(frozen=True, kw_only=True)
class Searching(Method):
    """A method whose kernels are a `Strategy`."""

    _topology = "none"

    def _patience(self) -> int:
        """The iterations without improvement that end a search."""
        return LARGEST_COUNT

    def _hot_kernel(self) -> str:
        return "advance_searchers"

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        islands = resources.islands or resources.ranks
        population = math.ceil(resources.teams / islands)
        return islands, population if resources.seconds else max(population, 8)

    def _useful_iterations(self, encoding: Encoding) -> int:
        return 20 * self._patience()

    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout:
        types = {
            "searchers": module.opaque("Searcher"),
            "finds": member_type(encoding),
            "tallies": TALLY,
        }
        return Layout({name: (dtype, size) for name, dtype in types.items()})

    @abc.abstractmethod
    def _strategy(self) -> tuple[Argument, ...]:
        """The kernels' `Strategy::Settings`."""


@dataclass(frozen=True, kw_only=True)
class LocalSearch(Searching, GeneralMethod):
    """A search by a problem's own moves, whatever they are."""

    neighborhood: str | None = option(
        None, "flip, reassign, swap, insert or reverse; n7, n5 or n1 on a job shop"
    )
    patience: int | None = option(None, PATIENCE_HELP, least=1)

    def _resolve(self, encoding: Encoding) -> Self:
        name = (self.neighborhood or next(iter(encoding.neighborhoods))).lower()
        if name not in encoding.neighborhoods:
            raise unknown("neighborhood", name, encoding.neighborhoods).about("neighborhood")
        return dataclasses.replace(super()._resolve(encoding), neighborhood=name)

    def _patience(self) -> int:
        return chosen(self.patience)

    def _moves(self, encoding: Encoding) -> Neighborhood:
        return encoding.neighborhoods[chosen(self.neighborhood)]

    def _walking(self, encoding: Encoding, headers: tuple[str, ...], defines: Defines) -> Program:
        """A program of a strategy's headers."""
        headers = (encoding.walk_header, *headers)
        if isinstance(encoding, VectorEncoding):
            defines = {**operator_defines(encoding, None, None, self.neighborhood), **defines}
        return self._assemble(
            encoding, headers, {"NEIGHBORHOOD": chosen(self.neighborhood), **defines}
        )


class Searchers(Search):
    """Searchers that each go their own way, and start afresh when they stall."""

    def __init__(
        self,
        population: Population,
        method: Searching,
        epoch: int,
        most_evaluations: int,
        ramp: int = 0,
        settings: Argument = (),  # In place of the method's, if they depend on the problem.
    ) -> None:
        super().__init__(population)
        patience = method._patience()
        # Stalls are noticed only between epochs, so an epoch is no longer than the patience.
        self.epoch = max(1, min(epoch, patience))
        self.ramp = ramp
        self.walkers = population.size
        self.most_evaluations = population.size * (most_evaluations + 1)
        arrays = [population.arrays[name] for name in ("searchers", "finds", "tallies")]
        # A strategy's settings end with any working arrays of its own.
        own = [
            array for name, array in population.arrays.items() if name not in population.state_names
        ]
        self.searchers: Argument = (
            *arrays,
            patience,
            method._penalty(),
            settings or method._strategy(),
            *own,
        )

    def start(self, iteration: int) -> None:
        self.population.on_members("start_searchers", self.searchers, iteration)

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        self.population.on_members("advance_searchers", self.searchers, begin, end, stage.fraction)

    def settle(self, stage: Stage) -> None:
        self.population.on_members("keep_finds", self.searchers)

    def renew(self, iteration: int, migrated: bool) -> None:
        self.population.on_members("restart_searchers", self.searchers, iteration)
