"""Gene-pool recombination (Mühlenbein & Voigt, in Osman & Kelly, chapter 4)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Argument, Launch, Module
from gpusearch.backends.source import Program
from gpusearch.methods.base import Resources, Search, Stage
from gpusearch.methods.evolution import CHUNK, SELECTION_HELP, Evolution, Selection, vector
from gpusearch.methods.generations import Generations, generational_layout, generational_sizes
from gpusearch.methods.population import Arrays, Layout, Population
from gpusearch.options import option, with_defaults
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.vector.spaces import Bits

MOST_LOGGED_FREQUENCIES = 4096  # For each island.
STATISTICS = np.dtype(
    [(name, np.float64) for name in ("selection_differential", "response", "heritability")]
    + [("converged_at", np.int64)]
)


@dataclass(frozen=True, kw_only=True)
class GenePool(Evolution):
    """Each gene of a child comes from a parent drawn anew."""

    selection: Selection = option("truncation", SELECTION_HELP)

    _name = "gene-pool"

    def _resolve(self, encoding: Encoding) -> Self:
        defaults = {"mutation_rate": 0.0, "elitism": 0, "reject_duplicates": False}
        return with_defaults(
            super()._resolve(encoding), **defaults, patience=100 + vector(encoding).space.n // 10
        )

    def _migration_interval(self) -> int:
        return 64

    def _hot_kernel(self) -> str:
        return "breed"

    def _program(self, encoding: Encoding) -> Program:
        return self._evolving(
            encoding, ("methods/gene_pool.cuh", "methods/breeding_statistics.cuh"), None
        )

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        # Without mutation, a value that drifts out of the pool is lost, so islands are large.
        space = vector(encoding).space
        wanted = 16 * math.sqrt(space.n * space._values)
        return generational_sizes(
            encoding, resources, min(max(CHUNK * math.ceil(wanted / CHUNK), 256), 8192)
        )

    def _parents(self, size: int) -> int:
        return self._survivors(size) if self.selection == "truncation" else size

    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout:
        layout = generational_layout(self, module, encoding, size)
        state: Arrays = {
            "statistics": (STATISTICS, 1),
            "frequencies": (np.float32, math.prod(_logged_shape(encoding))),
        }
        working: Arrays = {
            "parents": (np.int32, size),
            "pools": (module.opaque("Pool"), 1),
            "counts": (module.opaque("Counts"), math.ceil(self._parents(size) / CHUNK)),
        }
        return Layout({**layout.state, **state}, {**layout.working, **working})

    def _search(self, population: Population, logged: bool) -> Search:
        return PoolSearch(population, self, logged)


def _logged_shape(encoding: Encoding) -> tuple[int, ...]:
    """Of the allele frequencies: the first loci, and for other than bits their values."""
    space = vector(encoding).space
    if isinstance(space, Bits):
        return (min(space.n, MOST_LOGGED_FREQUENCIES),)
    return min(space.n, MOST_LOGGED_FREQUENCIES // space._values), space._values


class PoolSearch(Generations):
    def __init__(self, population: Population, method: GenePool, logged: bool) -> None:
        super().__init__(population, method, logged)
        arrays = population.arrays
        self._logged = logged
        self._parents = method._parents(population.size)
        self._shape = _logged_shape(population.encoding)
        self.variation = arrays["parents"], self._parents, arrays["pools"], arrays["counts"]
        self.columns = np.dtype(
            [*STATISTICS.descr, ("allele_frequencies", np.float32, self._shape)]
        )

    def pooling(self, generations: Argument) -> list[Launch]:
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
