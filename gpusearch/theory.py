"""The theory of Mühlenbein & Voigt, "Gene pool recombination in genetic algorithms" (Osman &
Kelly, chapter 4).

A genotype's number is its bits read as binary, with the first locus highest. So for two loci,
`fitness` lists 00, 01, 10 and 11.
"""

import functools
import math
import statistics
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.errors import InputError

__all__ = [
    "convergence_time",
    "drift_time",
    "gene_pool_recurrence",
    "selection_intensity",
    "two_parent_recurrence",
]

Frequencies = NDArray[np.float64]


def gene_pool_recurrence(
    fitness: ArrayLike, generations: int, start: ArrayLike = 0.5
) -> Frequencies:
    """Genotype frequencies by generation, in an infinite population under proportionate selection
    and gene-pool recombination (equations 12, 13 and 17, for up to 20 loci).

    `start` is the frequency of a one at every locus, or at each.
    """

    def recombine(selected: Frequencies) -> Frequencies:
        loci = range(selected.ndim)
        return _independent([np.take(selected, 1, axis=locus).sum() for locus in loci])

    return _evolve(fitness, generations, start, recombine, most_loci=20)


def two_parent_recurrence(
    fitness: ArrayLike, generations: int, start: ArrayLike = 0.5
) -> Frequencies:
    """The same for uniform crossover of two parents (equation 5, for up to 10 loci)."""

    def recombine(selected: Frequencies) -> Frequencies:
        children = np.zeros_like(selected)
        for mask in np.ndindex(selected.shape):
            first = tuple(np.flatnonzero(mask))
            second = tuple(np.flatnonzero(np.logical_not(mask)))
            children += selected.sum(first, keepdims=True) * selected.sum(second, keepdims=True)
        return children / selected.size

    return _evolve(fitness, generations, start, recombine, most_loci=10)


def selection_intensity(truncation: float) -> float:
    """Of keeping the best share of a large population whose fitness is normally distributed."""
    if not 0 < truncation <= 1:
        raise InputError(f"truncation must be above 0 and at most 1, not {truncation}")
    normal = statistics.NormalDist()
    return 0.0 if truncation == 1 else normal.pdf(normal.inv_cdf(truncation)) / truncation


def convergence_time(n: int, intensity: float, start: float = 0.5) -> float:
    """The generations until a large population converges on OneMax (equation 18)."""
    if n < 1 or intensity <= 0 or not 0 <= start <= 1:
        raise InputError("n and the intensity must be positive, and the start from 0 to 1")
    return (math.pi / 2 - math.asin(2 * start - 1)) * math.sqrt(n) / intensity


def drift_time(population: int, loci: int = 1) -> float:
    """The mean generations until every locus is fixed without selection, from ⌊N/2⌋ ones at each
    (Table 2). This is exact, by the Markov chain of one locus."""
    if not 1 <= population <= 1000 or loci < 1:
        raise InputError("the population must be from 1 to 1000, and the loci positive")
    ones = np.arange(population + 1)
    log_factorial = np.array([math.lgamma(count + 1) for count in ones])
    share = ones[1:-1, None] / population
    logs = log_factorial[-1] - log_factorial - log_factorial[::-1]
    moves = np.exp(logs + ones * np.log(share) + ones[::-1] * np.log1p(-share))[:, 1:-1]
    unfixed, total = (ones[1:-1] == population // 2).astype(float), 0.0
    while (left := unfixed.sum()) * loci > 1e-9:
        total += 1 - max(1 - left, 0) ** loci
        unfixed = unfixed @ moves
    return float(total)


def _independent(ones: ArrayLike) -> Frequencies:
    columns = (np.array([1 - share, share]) for share in np.asarray(ones, float))
    return functools.reduce(np.multiply.outer, columns)


def _evolve(
    fitness: ArrayLike,
    generations: int,
    start: ArrayLike,
    recombine: Callable[[Frequencies], Frequencies],
    most_loci: int,
) -> Frequencies:
    values, ones = np.asarray(fitness, float), np.asarray(start, float)
    loci = values.size.bit_length() - 1
    if (
        values.shape != (2**loci,)
        or not 1 <= loci <= most_loci
        or not np.all(np.isfinite(values) & (values >= 0))
    ):
        raise InputError(f"fitness must list 2^n values of at least 0, for n up to {most_loci}")
    if ones.shape not in ((), (loci,)) or not np.all((ones >= 0) & (ones <= 1)):
        raise InputError(f"start must be one frequency from 0 to 1, or {loci} of them")
    rows = [_independent(np.broadcast_to(ones, loci))]
    for _ in range(generations):
        selected = rows[-1] * values.reshape(rows[-1].shape)
        if selected.sum() == 0:
            raise InputError("every genotype in the population has a fitness of 0")
        rows.append(recombine(selected / selected.sum()))
    return np.array(rows).reshape(len(rows), -1)
