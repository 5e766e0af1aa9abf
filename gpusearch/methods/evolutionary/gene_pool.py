"""Gene-pool recombination (Mühlenbein & Voigt, in Osman & Kelly, chapter 4)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Launch, Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Record, Struct
from gpusearch.methods.base import Algorithm
from gpusearch.methods.evolutionary.breeding import CHUNK
from gpusearch.methods.evolutionary.generational import (
    Generational,
    GenerationalSearch,
    Generations,
)
from gpusearch.methods.evolutionary.parameters import SELECTION_HELP, EvolutionaryMethod, Selection
from gpusearch.methods.population import Arrays, Layout, Population
from gpusearch.methods.search import Search, Stage
from gpusearch.model.spaces import Bits, Space
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import option, with_defaults

MOST_LOGGED_FREQUENCIES = 4096  # For each island.
STATISTICS = np.dtype(
    [(name, np.float64) for name in ("selection_differential", "response", "heritability")]
    + [("converged_at", np.int64)]
)


class Pools(Struct, cpp="Variation"):
    parents: DeviceArray
    count: int
    pools: DeviceArray
    counts: DeviceArray


@dataclass(frozen=True, kw_only=True)
class GenePool(EvolutionaryMethod):
    """Each gene of a child comes from a parent drawn anew."""

    selection: Selection = option("truncation", SELECTION_HELP)

    _name = "gene-pool"

    def _resolve(self, encoding: VectorEncoding) -> Self:
        defaults = {"mutation_rate": 0.0, "elitism": 0, "reject_duplicates": False}
        return with_defaults(
            super()._resolve(encoding), **defaults, patience=100 + encoding.space.n // 10
        )

    def _algorithm(self, encoding: VectorEncoding) -> Algorithm:
        # Without mutation, a value that drifts out of the pool is lost, so islands are large.
        wanted = 16 * math.sqrt(encoding.space.n * encoding.space._values)
        size = min(max(CHUNK * math.ceil(wanted / CHUNK), 256), 8192)
        return PoolRecombination(
            encoding=encoding, method=self, population=size, migration_interval=64
        )


class PoolRecombination(Generational):
    def parents(self, size: int) -> int:
        return self.method._survivors(size) if self.method.selection == "truncation" else size

    def program(self) -> Program:
        return self._varying("methods/evolutionary/gene_pool.cuh", Pools).extended(
            headers=[
                f"methods/evolutionary/{name}.cuh" for name in ("pooling", "breeding_statistics")
            ],
            structs=[Record("Statistics", STATISTICS)],
        )

    def layout(self, module: Module, size: int) -> Layout:
        layout = super().layout(module, size)
        state: Arrays = {
            "statistics": (STATISTICS, 1),
            "frequencies": (np.float32, math.prod(_logged_shape(self.encoding.space))),
        }
        working: Arrays = {
            "parents": (np.int32, size),
            "pools": (module.opaque("Pool"), 1),
            "counts": (module.opaque("Counts"), math.ceil(self.parents(size) / CHUNK)),
        }
        return Layout({**layout.state, **state}, {**layout.working, **working})

    def search(self, population: Population, logged: bool) -> Search:
        return PoolSearch(population, self, logged)


def _logged_shape(space: Space) -> tuple[int, ...]:
    """Of the allele frequencies: the first loci, and for other than bits their values."""
    if isinstance(space, Bits):
        return (min(space.n, MOST_LOGGED_FREQUENCIES),)
    return min(space.n, MOST_LOGGED_FREQUENCIES // space._values), space._values


class PoolSearch(GenerationalSearch):
    def __init__(self, population: Population, algorithm: PoolRecombination, logged: bool) -> None:
        super().__init__(population, algorithm, logged)
        arrays = population.arrays
        self._logged = logged
        self._parents = algorithm.parents(population.size)
        self._shape = _logged_shape(self.model.space)
        self.variation = Pools(
            parents=arrays["parents"],
            count=self._parents,
            pools=arrays["pools"],
            counts=arrays["counts"],
        )
        self.columns = np.dtype(
            [*STATISTICS.descr, ("allele_frequencies", np.float32, self._shape)]
        )

    def pooling(self, generations: Generations) -> list[Launch]:
        population, space = self.population, self.model.space
        words = len(population.islands) * math.ceil(space.n / 64) if isinstance(space, Bits) else 0
        given = self.evolution, generations, self.variation
        return [
            population.prepared("gather_pool", self.chunks(self._parents), *given),
            Launch("slice_pool", words, (self.variation,)),
        ]

    def start(self, iteration: int) -> None:
        super().start(iteration)
        self._measure(has_bred=False)

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        super().advance(begin, end, stage)
        self._measure(has_bred=True)

    def _measure(self, has_bred: bool) -> None:
        if self._logged:
            arrays = self.population.arrays
            given = (
                self.evolution,
                arrays["children"],
                self.variation,
                arrays["statistics"],
                has_bred,
            )
            self.population.on_islands(
                "measure_breeding", *given, arrays["frequencies"], self._shape[0]
            )

    def statistics(self) -> NDArray[np.void]:
        arrays, values = self.population.arrays, super().statistics()
        values[list(STATISTICS.names or ())] = arrays["statistics"].read()
        values["allele_frequencies"] = (
            arrays["frequencies"].read().reshape(len(values), *self._shape)
        )
        return values
