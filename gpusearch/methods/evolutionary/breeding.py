"""What the genetic algorithms do alike: selection, mutation, and scoring by a Python objective.

It mirrors `kernels/methods/evolutionary/evolution.cuh`.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Record, Struct
from gpusearch.errors import InputError
from gpusearch.methods import operators
from gpusearch.methods.base import Algorithm, base_program
from gpusearch.methods.evolutionary.parameters import EvolutionaryMethod
from gpusearch.methods.penalty import PenaltySettings
from gpusearch.methods.population import CHUNK_BYTES, TALLY, Arrays, Layout, Population
from gpusearch.methods.search import Search, Stage
from gpusearch.model.spaces import Permutation
from gpusearch.model.vector import functions
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import chosen

CHUNK = 64  # The members of one team in a grid-wide kernel.
ISLAND = np.dtype(
    [("weight", np.float64)]
    + [(name, np.int64) for name in ("streak", "best", "stalled", "restarts", "converged_at")]
)


class Generation(Struct, cpp="Generation"):
    members: DeviceArray
    ranks: DeviceArray


class SelectionSettings(Struct, cpp="SelectionSettings"):
    tournament_size: int
    survivors: int
    pressure: float


class Evolution(Struct, cpp="Evolution"):
    islands: DeviceArray
    tallies: DeviceArray
    tickets: DeviceArray
    spares: DeviceArray
    selection: SelectionSettings
    penalty: PenaltySettings
    crossover_rate: float
    mutates_crossed: bool
    mutation_rate: float
    write_back: float
    patience: int
    reject_duplicates: bool


class Crossing(NamedTuple):
    """How two parents make a child. By default they never do."""

    crossover: str | None = None
    rate: float = 0
    is_mutated: bool = True  # Whether mutation may follow.


@dataclass(kw_only=True)
class GeneticAlgorithm(Algorithm):
    encoding: VectorEncoding
    method: EvolutionaryMethod
    migration_interval: int
    population: int  # Of an island, by default.
    crossing: Crossing = field(default_factory=Crossing)

    @property
    def useful_iterations(self) -> int:
        return 0 if self.encoding.model.functions else 10 * chosen(self.method.patience)

    def check(self, population: int | None, is_asynchronous: bool) -> None:
        if population and chosen(self.method.elitism) > max(population - 1, 1):
            message = f"elitism is {self.method.elitism}, but an island has {population} members"
            raise InputError(message).about("elitism")

    def _program(self, *headers: str) -> Program:
        encoding, method = self.encoding, self.method
        defines = {
            **operators.operator_defines(encoding, self.crossing.crossover, method.mutation),
            **method._penalty(encoding).defines,
            "SELECTION": method.selection,
            "KEEPS_REPAIRS": int(method.write_back == 1 or not encoding.has_repair),
        }
        island = Record("Island", ISLAND, weight="fitness.weight", streak="fitness.streak")
        return base_program(encoding, headers, defines).extended(
            structs=[Evolution, Generation, island]
        )

    def _layout(self, size: int, children: int, working: Arrays) -> Layout:
        """Of an island that makes so many children at once."""
        spares = children if isinstance(self.encoding.space, Permutation) else 0
        state: Arrays = {"islands": (ISLAND, 1), "tallies": (TALLY, 1), "ranks": (np.int64, size)}
        common: Arrays = {
            "tickets": (np.int64, size),
            "spares": ((np.void, self.encoding.packed.itemsize), spares),
        }
        return Layout(state, {**common, **working})


class Breeding(Search):
    walkers = 1

    def __init__(self, population: Population, algorithm: GeneticAlgorithm) -> None:
        super().__init__(population)
        arrays, method = population.arrays, algorithm.method
        self.model = algorithm.encoding.model
        self.evolution = Evolution(
            islands=arrays["islands"],
            tallies=arrays["tallies"],
            tickets=arrays["tickets"],
            spares=arrays["spares"],
            selection=SelectionSettings(
                tournament_size=method.tournament_size,
                survivors=method._survivors(population.size),
                pressure=method.pressure,
            ),
            penalty=method._penalty(algorithm.encoding).settings,
            crossover_rate=algorithm.crossing.rate,
            mutates_crossed=algorithm.crossing.is_mutated,
            mutation_rate=chosen(method.mutation_rate),
            write_back=method.write_back,
            patience=chosen(method.patience) * method.restart,
            reject_duplicates=chosen(method.reject_duplicates),
        )

    @property
    def generation(self) -> Generation:
        arrays = self.population.arrays
        return Generation(members=arrays["members"], ranks=arrays["ranks"])

    def chunks(self, members: int | None = None) -> int:
        """The teams of a grid-wide kernel."""
        return len(self.population.islands) * math.ceil((members or self.population.size) / CHUNK)

    def on_chunks(self, kernel: str, *arguments: Argument) -> None:
        self.population.module.repeat(
            [self.population.prepared(kernel, self.chunks(), *arguments)], 1
        )

    def start(self, iteration: int) -> None:
        self.on_chunks("populate", self.evolution, self.generation, iteration, True)
        self.score_in_python(self.generation, range(self.population.count), iteration)
        self.population.on_islands("found_islands", self.evolution, self.generation, True)

    def settle(self, stage: Stage) -> None:
        """The members are always up to date."""

    def renew(self, iteration: int, migrated: bool) -> None:
        if migrated:
            self.on_chunks("refresh_ranks", self.generation)

    def score_in_python(self, generation: Generation, members: range, iteration: int) -> None:
        """Scores some members in batches, if that is not the kernels' job."""
        if not self.model.functions:
            return
        population, n = self.population, self.model.space.n
        backend, module = population.backend, population.module
        longest = max(1, min(len(members), 8 * CHUNK_BYTES // (4 * n)))
        rows = DeviceArray(backend, np.int32, longest * n)
        values = {
            "objective": DeviceArray(backend, population.encoding.value, longest),
            "violation": DeviceArray(backend, np.float64, longest),
        }
        for first in members[::longest]:
            count = min(longest, members.stop - first)
            module.launch("export_genes", count, generation.members, first, rows)
            for name in self.model.functions:
                functions.store(functions.call(self.model, name, rows, count), values[name])
            scored: tuple[Argument, ...] = (
                population.instance,
                generation,
                first,
                count,
                *values.values(),
                iteration,
            )
            module.launch("import_scores", math.ceil(count / CHUNK), *scored)
