"""A searcher for each member, under any strategy. Mirrors `kernels/methods/local/searchers.cuh`."""

import math
from dataclasses import dataclass, field

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Algorithm, Resources, base_program
from gpusearch.methods.local.strategy import Strategy
from gpusearch.methods.penalty import Penalty, PenaltySettings
from gpusearch.methods.population import TALLY, Arrays, Layout, Population, member_type
from gpusearch.methods.search import Search, Stage
from gpusearch.model.encoding import Defines, Encoding
from gpusearch.settings.options import LARGEST_COUNT


class Searchers(Struct, cpp="Searchers"):
    states: DeviceArray
    finds: DeviceArray
    tallies: DeviceArray
    patience: int
    penalty: PenaltySettings
    settings: Struct


@dataclass(kw_only=True)
class LocalSearch(Algorithm):
    """Searchers that each go their own way, and start afresh when they stall."""

    encoding: Encoding
    strategy: Strategy
    epoch: int
    migration_interval: int
    patience: int = LARGEST_COUNT  # The iterations without improvement that end a search.
    ramp: int = 0
    penalty: Penalty = field(default_factory=Penalty)
    moves: Defines = field(default_factory=dict)  # What the walk needs to know of them.
    island_size: int | None = None  # By default, a rank has one island.

    hot_kernel = "advance_searchers"

    @property
    def useful_iterations(self) -> int:
        return 20 * self.patience

    def program(self) -> Program:
        return self._program("methods/local/independent.cuh", recombines=False)

    def sizes(self, resources: Resources) -> tuple[int, int]:
        if self.island_size and not resources.islands:
            members = max(resources.teams, 1 if resources.seconds else self.island_size)
            size = max(1, min(self.island_size, members // max(2, resources.ranks)))
            return max(members // size, 1), size
        islands = resources.islands or resources.ranks
        population = math.ceil(resources.teams / islands)
        return islands, population if resources.seconds else max(population, 8)

    def layout(self, module: Module, size: int) -> Layout:
        state: Arrays = {
            "searchers": (module.opaque("Searcher"), size),
            "finds": (member_type(self.encoding), size),
            "tallies": (TALLY, size),
        }
        working = self.strategy.working.items()
        return Layout(state, {name: (module.opaque(struct), size) for name, struct in working})

    def search(self, population: Population, logged: bool) -> "Trajectories":
        return (Descents if self.strategy.iterates_descents else Trajectories)(population, self)

    def _program(self, between_epochs: str, recombines: bool) -> Program:
        strategy = self.strategy
        driver = "descending" if strategy.iterates_descents else "stepping"
        defines = {
            "ITERATES_DESCENTS": int(strategy.iterates_descents),
            "RECOMBINES": int(recombines),
            **self.penalty.defines,
            **self.moves,
            **strategy.defines,
        }
        headers = f"methods/local/{driver}.cuh", between_epochs
        return base_program(self.encoding, headers, defines).extended(
            parts={"strategy": strategy.header, **strategy.parts},
            snippets=strategy.snippets,
            structs=[Searchers, type(strategy.settings)],
        )


class Trajectories(Search):
    """An iteration is one step of each searcher."""

    def __init__(self, population: Population, algorithm: LocalSearch) -> None:
        super().__init__(population)
        strategy, arrays = algorithm.strategy, population.arrays
        # Stalls are noticed only between epochs, so an epoch is no longer than the patience.
        self.epoch = max(1, min(algorithm.epoch, algorithm.patience))
        self.ramp = algorithm.ramp
        self.walkers = population.size
        self.most_evaluations = population.size * (strategy.most_evaluations + 1)
        self.searchers = Searchers(
            states=arrays["searchers"],
            finds=arrays["finds"],
            tallies=arrays["tallies"],
            patience=algorithm.patience,
            penalty=algorithm.penalty.settings,
            settings=strategy.settings.with_fields(
                **{name: arrays[name] for name in strategy.working}
            ),
        )

    def start(self, iteration: int) -> None:
        self.population.on_members("start_searchers", self.searchers, iteration)

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        self.population.on_members("advance_searchers", self.searchers, begin, end, stage.fraction)

    def settle(self, stage: Stage) -> None:
        self.population.on_members("keep_finds", self.searchers)

    def renew(self, iteration: int, migrated: bool) -> None:
        self.population.on_members("restart_searchers", self.searchers, iteration)


class Descents(Trajectories):
    """An iteration is a whole descent, which may span launches."""

    has_steps = True

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        self.advance_steps(end - 1, LARGEST_COUNT, stage)

    def advance_steps(self, iteration: int, steps: int, stage: Stage) -> None:
        self.population.on_members(
            "advance_searchers", self.searchers, iteration + 1, steps, stage.fraction
        )
