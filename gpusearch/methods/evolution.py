"""What the genetic algorithms share: selection, mutation, and scoring by a Python objective."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np

from gpusearch.backends.base import Argument, DeviceArray, Module
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods import operators
from gpusearch.methods.base import GeneralMethod, Search, Stage, chosen
from gpusearch.methods.population import CHUNK_BYTES, TALLY, Arrays, Population
from gpusearch.options import option
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.vector import functions
from gpusearch.problems.vector.encoding import VectorEncoding
from gpusearch.problems.vector.spaces import Permutation

CHUNK = 64  # The members of one team in a grid-wide kernel, as in `evolution.cuh`.
ISLAND = np.dtype(
    [("weight", np.float64)]
    + [(name, np.int64) for name in ("streak", "best", "stalled", "restarts", "converged_at")]
)
Selection = Literal["tournament", "truncation", "rank", "proportionate"]
SELECTION_HELP = "tournament, truncation, rank or proportionate"
RESTART_HELP = "start an island afresh when it has converged or stalled"


@dataclass(frozen=True, kw_only=True)
class Evolution(GeneralMethod):
    selection: Selection = option("tournament", SELECTION_HELP)
    tournament_size: int = option(
        2, "the members in a tournament; 1 for no selection", least=1, most=1000
    )
    truncation: float = option(
        0.5, "the share of members that truncation keeps", least=1e-9, most=1
    )
    pressure: float = option(1.8, "the best member's expected children under rank", least=1, most=2)
    mutation: str | None = option(None, operators.MUTATION_HELP)
    mutation_rate: float | None = option(None, "the chance for each gene", least=0, most=1)
    elitism: int | None = option(
        None, "the best members, which survive as they are", least=0, most=10**4
    )
    reject_duplicates: bool | None = option(None, "keep every member of an island different")
    write_back: float = option(1.0, "the chance that a child keeps its repair", least=0, most=1)
    restart: bool = option(True, RESTART_HELP)
    patience: int | None = option(
        None, "iterations without improvement that count as a stall", least=1
    )

    _topology = "ring"
    _takes_python = True
    _hurried: ClassVar[dict[str, Any]] = {"patience": 8}

    def _resolve(self, encoding: Encoding) -> Self:
        _, mutation = operators.choose_operators(vector(encoding), None, self.mutation, None)
        return dataclasses.replace(super()._resolve(encoding), mutation=mutation)

    def _evolving(
        self, encoding: Encoding, headers: tuple[str, ...], crossover: str | None, **more: int
    ) -> Program:
        defines = {**operators.operator_defines(vector(encoding), crossover, self.mutation), **more}
        return self._assemble(encoding, headers, {**defines, "SELECTION": self.selection})

    def _check(self, encoding: Encoding, population: int | None, is_asynchronous: bool) -> None:
        if population:
            self._check_elitism(population)

    def _check_elitism(self, size: int) -> None:
        if chosen(self.elitism) > max(size - 1, 1):
            message = f"elitism is {self.elitism}, but an island has {size} members"
            raise InputError(message).about("elitism")

    def _useful_iterations(self, encoding: Encoding) -> int:
        return 0 if vector(encoding).model.functions else 10 * chosen(self.patience)

    def _crossing(self) -> tuple[float, bool]:
        """The chance of crossover, and whether mutation may follow it."""
        return 0.0, True

    def _survivors(self, size: int) -> int:
        return max(1, math.ceil(round(self.truncation * size, 6)))


def vector(encoding: Encoding) -> VectorEncoding:
    assert isinstance(encoding, VectorEncoding)
    return encoding


def shared_arrays(
    module: Module, encoding: Encoding, size: int, children: int
) -> tuple[Arrays, Arrays]:
    """The state and the working arrays of an island that makes so many children at once."""
    spares = children if isinstance(vector(encoding).space, Permutation) else 0
    return (
        {
            "islands": (module.checked("Island", ISLAND), 1),
            "tallies": (TALLY, 1),
            "ranks": (np.int64, size),
        },
        {"tickets": (np.int64, size), "spares": ((np.void, encoding.packed.itemsize), spares)},
    )


class Evolving(Search):
    walkers = 1

    def __init__(self, population: Population, method: Evolution) -> None:
        super().__init__(population)
        self.model = vector(population.encoding).model
        arrays = [population.arrays[name] for name in ("islands", "tallies", "tickets", "spares")]
        self.evolution: Argument = (
            *arrays,
            (method.tournament_size, method._survivors(population.size), method.pressure),
            method._penalty(),
            method._crossing(),
            chosen(method.mutation_rate),
            method.write_back,
            chosen(method.patience) * method.restart,
            chosen(method.reject_duplicates),
        )

    @property
    def generation(self) -> tuple[DeviceArray, DeviceArray]:
        return self.population.arrays["members"], self.population.arrays["ranks"]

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

    def score_in_python(
        self, generation: tuple[DeviceArray, DeviceArray], members: range, iteration: int
    ) -> None:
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
            module.launch("export_genes", count, generation[0], first, rows)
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
