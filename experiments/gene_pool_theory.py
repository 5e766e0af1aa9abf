"""Mühlenbein & Voigt's results (Osman & Kelly, chapter 4), beside our theory and our kernels."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import gpusearch as gs
from gpusearch import theory

BIMODAL = np.array([0.99, 0, 0, 1])
# By generation: the frequencies of 00, 01 and 11, and the mean and variance of fitness.
TABLE_1 = {
    "two-parent": {
        0: (0.250, 0.250, 0.250, 0.4975, 0.2475),
        1: (0.372, 0.125, 0.378, 0.7463, 0.1857),
        2: (0.369, 0.125, 0.381, 0.7463, 0.1857),
        3: (0.365, 0.125, 0.385, 0.7464, 0.1856),
        9: (0.287, 0.121, 0.471, 0.7556, 0.1819),
    },
    "gene-pool": {
        0: (0.250, 0.250, 0.250, 0.4975, 0.2475),
        1: (0.247, 0.250, 0.252, 0.4975, 0.2475),
        2: (0.242, 0.250, 0.257, 0.4977, 0.2476),
        3: (0.233, 0.250, 0.268, 0.4983, 0.2477),
        6: (0.120, 0.226, 0.427, 0.5457, 0.2467),
        9: (0.000, 0.006, 0.988, 0.9883, 0.0115),
    },
}
DRIFT_POPULATIONS = (5, 11, 51, 101, 401)
TABLE_2 = {
    1: (5.7, 13.9, 68.9, 137.9, 553.1),
    2: (8.0, 19.2, 94.8, 189.5, 759.0),
    4: (10.6, 25.4, 124.4, 248.4, 993.5),
    8: (13.4, 32.0, 156.3, 311.9, 1247.0),
    16: (16.4, 38.9, 189.5, 378.0, 1510.0),
}
ALONE: dict[str, Any] = {"topology": "none", "seed": 1, "progress": False}


def history(problem: gs.Problem, method: Any, **settings: Any) -> dict[str, NDArray[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        gs.solve(problem, method, log=Path(folder) / "run.h5", **ALONE, **settings)
        return gs.load(Path(folder) / "run.h5").history


def table_row(frequencies: NDArray[Any]) -> tuple[float, ...]:
    mean = frequencies @ BIMODAL
    return (*frequencies[[0, 1, 3]], mean, frequencies @ (BIMODAL - mean) ** 2)


def bimodal_in_theory(recombination: str) -> list[tuple[float, ...]]:
    is_pool = recombination == "gene-pool"
    recurrence = theory.gene_pool_recurrence if is_pool else theory.two_parent_recurrence
    return list(map(table_row, recurrence(BIMODAL, 9)))


def bimodal_in_kernels(
    recombination: str, population: int, islands: int
) -> list[tuple[float, ...]]:
    """A Python objective sees each whole generation, and so can count its genotypes."""
    counted = []

    def fitness(x: NDArray[Any]) -> NDArray[Any]:
        genotypes = 2 * x[:, 0] + x[:, 1]
        counted.append(np.bincount(genotypes, minlength=4) / len(x))
        return BIMODAL[genotypes]

    plain = {"selection": "proportionate", "mutation_rate": 0, "elitism": 0, "restart": False}
    method = (
        gs.GenePool(**plain) if recombination == "gene-pool" else gs.GA(crossover_rate=1, **plain)
    )
    problem = gs.Problem(gs.Bits(2), fitness, maximize=True)
    gs.solve(problem, method, iterations=9, population=population, islands=islands, **ALONE)
    return list(map(table_row, counted[-10:]))


def drift_in_kernels(population: int, loci: int, islands: int) -> NDArray[Any]:
    """Each island's time to fixation. Starts are dealt round the islands."""
    start = np.repeat(np.arange(population) < population // 2, islands)[:, None].repeat(
        loci, axis=1
    )
    columns = history(
        gs.Problem(gs.Bits(loci), "return 0;"),
        gs.GenePool(truncation=1, restart=False),
        start=start,
        islands=islands,
        population=population,
        iterations=25 * population,
    )
    times = columns["converged_at"][-1]
    if not times.all():
        raise RuntimeError("an island has not converged")
    return times


def onemax_convergence(n: int, truncation: float, population: int) -> float:
    problem = gs.Problem(gs.Bits(n), "return x.count();", maximize=True)
    method = gs.GenePool(truncation=truncation, restart=False)
    columns = history(problem, method, islands=4, population=population, iterations=4 * int(n**0.5))
    return float(columns["converged_at"][-1].mean())


def deceptive(middle: float) -> NDArray[Any]:
    return np.array([28, 26, middle, 30])[[genotype.bit_count() for genotype in range(8)]]


def deceptive_in_kernels(middle: float, population: int) -> NDArray[Any]:
    data = {"fitness": deceptive(middle)}
    problem = gs.Problem(gs.Bits(3), "return fitness[x.word(0)];", data=data, maximize=True)
    method = gs.GenePool(selection="proportionate", restart=False)
    return history(problem, method, population=population, iterations=300)["allele_frequencies"][
        -1, 0
    ]


def main() -> None:
    print("Table 1: q0, q1, q3, mean and variance; printed | recurrence | 4,000,000 members")
    for name, printed in TABLE_1.items():
        exact, measured = bimodal_in_theory(name), bimodal_in_kernels(name, 4_000_000, 1)
        for generation, row in printed.items():
            rows = (
                " ".join(f"{value:.3f}" for value in r)
                for r in (row, exact[generation], measured[generation])
            )
            print(f"  {name:10} {generation}  {' | '.join(rows)}")
    print(
        "Table 2: generations of drift; printed, Markov chain, mean of 400 islands ± standard error"
    )
    for loci, row in TABLE_2.items():
        for population, printed_time in zip(DRIFT_POPULATIONS[:4], row, strict=False):
            times = drift_in_kernels(population, loci, 400)
            exact = theory.drift_time(population, loci)
            found = f"{exact:7.1f} {times.mean():7.1f} ± {times.std() / 20:.1f}"
            print(f"  n = {loci:2}, N = {population:3}: {printed_time:7.1f} {found}")
    print(
        "Equation 18: generations to converge on OneMax; predicted, and measured with 4,096 members"
    )
    for n in (64, 256, 1024):
        for truncation in (0.25, 0.5):
            predicted = theory.convergence_time(n, theory.selection_intensity(truncation))
            found_time = onemax_convergence(n, truncation, 4096)
            print(f"  n = {n:4}, T = {truncation:4}: {predicted:5.1f} {found_time:5.1f}")
    print("The deceptive function: the final frequency of ones at each locus")
    for middle in (0, 25):
        print(f"  u2 = {middle:2}: {deceptive_in_kernels(middle, 50_000).round(3)}")


if __name__ == "__main__":
    main()
