"""Gene-pool recombination (Mühlenbein & Voigt, in Osman & Kelly, chapter 4)."""

import math
from dataclasses import dataclass, replace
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
from gpusearch.methods.sections import SectionsView
from gpusearch.model.spaces import Bits, Space
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import option, with_defaults

MOST_LOGGED_FREQUENCIES = 4096  # For each island.
LARGEST_SAMPLE = 2**16  # Members are drawn alike, so the first ones give fair frequencies.
CHUNK_GROUP = 32  # As in `pooling.cuh`.
STATISTICS = np.dtype(
    [(name, np.float64) for name in ("selection_differential", "response", "heritability")]
    + [("converged_at", np.int64)]
)


class Pools(Struct, cpp="Variation"):
    parents: DeviceArray
    count: int
    pools: DeviceArray
    counts: DeviceArray


class Measurement(Struct, cpp="Measurement"):
    last_generation: DeviceArray
    statistics: DeviceArray
    frequencies: DeviceArray
    loci: int
    sample: int
    counts: DeviceArray
    sections: SectionsView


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
            structs=[Record("Statistics", STATISTICS), Measurement],
        )

    def layout(self, module: Module, size: int) -> Layout:
        layout, space = super().layout(module, size), self.encoding.space
        state: Arrays = {
            "statistics": (STATISTICS, 1),
            "frequencies": (np.float32, math.prod(_logged_shape(space))),
        }
        working: Arrays = {
            "parents": (np.int32, size),
            "pools": (module.opaque("Pool"), 1),
            "counts": (module.opaque("Counts"), math.ceil(self.parents(size) / CHUNK)),
            "allele_counts": (np.int32, math.prod(_logged_shape(space))),
        }
        return replace(
            layout, state={**layout.state, **state}, working={**layout.working, **working}
        )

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
        space = self.model.space
        self._shape = _logged_shape(space)
        self._words = len(population.islands) * math.ceil(space.n / 64) * isinstance(space, Bits)
        self._groups = math.ceil(self._parents / (CHUNK * CHUNK_GROUP))
        self._has_totals = self.sections.serve_search and self._groups > 1
        self._totals = DeviceArray(
            population.backend, np.int32, 64 * self._words * self._has_totals
        )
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
        given = self.evolution, generations, self.variation
        launches = [self.population.prepared("gather_pool", self.chunks(self._parents), *given)]
        totals = self.variation, self._totals
        if self._has_totals:
            launches.append(Launch("total_counts", self._words * self._groups, totals))
        return [*launches, Launch("slice_pool", self._words, (*totals, self._has_totals))]

    def start(self, iteration: int) -> None:
        super().start(iteration)
        self._measure(has_bred=False)

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        super().advance(begin, end, stage)
        self._measure(has_bred=True)

    def _measure(self, has_bred: bool) -> None:
        if not self._logged:
            return
        population, sections = self.population, self.sections
        arrays, prepared = population.arrays, population.prepared
        sample = min(population.size, LARGEST_SAMPLE)
        measurement = Measurement(
            last_generation=arrays["children"],
            statistics=arrays["statistics"],
            frequencies=arrays["frequencies"],
            loci=self._shape[0],
            sample=sample,
            counts=arrays["allele_counts"],
            sections=sections.view,
        )
        both, launches = (self.variation, measurement), []
        if has_bred and sections.teams:
            launches.append(prepared("sum_breeding", sections.teams, *both))
        # A CPU's threads would spend their time waiting for each other's counters.
        has_counts = sections.serve_search and population.backend.name == "cuda"
        if has_counts:
            launches.append(prepared("count_alleles", self.chunks(sample), measurement))
        given = self.evolution, *both, has_bred, has_counts
        launches.append(prepared("measure_breeding", len(population.islands), *given))
        population.module.repeat(launches, 1)

    def statistics(self) -> NDArray[np.void]:
        arrays, values = self.population.arrays, super().statistics()
        values[list(STATISTICS.names or ())] = arrays["statistics"].read()
        values["allele_frequencies"] = (
            arrays["frequencies"].read().reshape(len(values), *self._shape)
        )
        return values
