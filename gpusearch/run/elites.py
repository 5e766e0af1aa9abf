"""The best distinct solutions of a run."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.methods.population import Population

KEPT = 10
CHUNK_BYTES = 2**24


@dataclass(frozen=True, order=True)
class Elite:
    """Ordered so that the choice is the same however islands are spread over ranks."""

    cost: int
    iteration: int
    island: int
    place: tuple[int, int]
    genotype: NDArray[Any] = field(compare=False)


def best_distinct(candidates: Iterable[Elite]) -> list[Elite]:
    """From candidates that are already in order."""
    chosen: dict[bytes, Elite] = {}
    for elite in candidates:
        chosen.setdefault(elite.genotype.tobytes(), elite)
        if len(chosen) == KEPT:
            break
    return list(chosen.values())


def own_elites(population: Population) -> list[Elite]:
    """Reads the population a chunk at a time, so that the host needs no copy of it."""
    elites: list[Elite] = []
    chunk = max(1, CHUNK_BYTES // population.member.itemsize)
    for source, name in enumerate(("records", "members", "finds")):
        array = population.arrays[name]
        size = array.count // max(len(population.islands), 1)
        for first in range(0, array.count, chunk):
            members = array.read(first, min(first + chunk, array.count))
            candidates = (
                Elite(
                    int(members["cost"][i]),
                    int(members["iteration"][i]),
                    population.islands[(first + i) // size],
                    (source, (first + i) % size),
                    population.encoding.unpack(members["solution"][i : i + 1])[0],
                )
                for i in map(int, np.lexsort((members["iteration"], members["cost"])))
            )
            elites = best_distinct(sorted(elites + best_distinct(candidates)))
    return elites
