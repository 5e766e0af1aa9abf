"""The best distinct solutions of a run."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.methods.population import Population
from gpusearch.model.encoding import Score

KEPT = 10


@dataclass(frozen=True, order=True)
class Elite:
    """Ordered so that the choice is the same however islands are spread over ranks."""

    cost: int
    iteration: int
    island: int
    place: tuple[int, int]
    score: Score = field(compare=False)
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
    elites: list[Elite] = []
    sources = [name for name in ("records", "members", "finds") if name in population.arrays]
    for source, name in enumerate(sources):
        size = 1 if name == "records" else population.size
        for first, members in population.chunks(name):
            order = np.lexsort((members["iteration"], members["cost"]))
            # Copies of one solution, as in a converged population, need not each be unpacked.
            solutions = np.ascontiguousarray(members["solution"][order])
            rows = solutions.view((np.void, solutions[0].nbytes)).ravel()
            candidates = (
                Elite(
                    int(members["cost"][i]),
                    int(members["iteration"][i]),
                    population.islands[(first + i) // size],
                    (source, (first + i) % size),
                    Score(members["objective"][i].item(), members["violation"][i].item()),
                    population.encoding.unpack(members["solution"][i : i + 1])[0],
                )
                for i in order[np.sort(np.unique(rows, return_index=True)[1])].tolist()
            )
            elites = best_distinct(sorted(elites + best_distinct(candidates)))
    return elites
