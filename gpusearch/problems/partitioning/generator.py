"""Random set-partitioning problems with a planted solution, and writing one to a file."""

from dataclasses import dataclass

import numpy as np

from gpusearch.errors import InputError
from gpusearch.problems.common.draws import Draws
from gpusearch.problems.partitioning.matrix import build_matrix, check_size
from gpusearch.problems.partitioning.problem import SetPartitioning
from gpusearch.settings.options import Options, check_range, option

PRICES = 50, 150


@dataclass(frozen=True, kw_only=True)
class PartitionRecipe(Options):
    rows: int = option(50, "the number of rows", least=1)
    columns: int = option(2000, "the number of columns", least=1)
    lengths: tuple[int, int] = option((2, 10), "the fewest and most rows of a column", least=1)
    cheapest: bool = option(True, "make the planted partition the optimal one")


def generate_partitioning(recipe: PartitionRecipe, seed: int) -> SetPartitioning:
    """A column costs the sum of its rows' prices, and a surcharge of up to as much again."""
    check_range("lengths", recipe.lengths)
    rows, columns, draws = recipe.rows, recipe.columns, Draws(seed)
    shortest, longest = (min(length, rows) for length in recipe.lengths)
    check_size(rows, columns, columns * longest)
    ends = np.cumsum(draws.integers(shortest, longest, rows))
    planted = np.split(draws.permutation(rows), ends[ends < rows])
    if len(planted) > columns:
        raise InputError(f"{rows} rows need at least {len(planted)} columns of these lengths")

    # Sorted draws, each moved up by its place, are distinct.
    lengths = draws.integers(shortest, longest, columns)
    listed = draws.integers(0, rows - lengths[:, None], (columns, longest))
    listed[np.arange(longest) >= lengths[:, None]] = rows
    listed = np.sort(listed) + np.arange(longest)
    places = draws.permutation(columns)[: len(planted)]
    for place, part in zip(places, planted, strict=True):
        lengths[place], listed[place, : len(part)] = len(part), np.sort(part)
    matrix = build_matrix(rows, lengths, listed[np.arange(longest) < lengths[:, None]])

    prices = np.add.reduceat(draws.integers(*PRICES, rows)[matrix.entries], matrix.first[:-1])
    surcharges = draws.integers(1, prices, columns)
    surcharges[places] *= not recipe.cheapest
    problem = SetPartitioning(
        prices + surcharges, matrix, name=f"planted-{rows}x{columns}-seed{seed}"
    )
    problem._best_known = int(prices[places].sum()) if recipe.cheapest else None
    return problem


def format_partitioning(problem: SetPartitioning, suffix: str) -> str:
    matrix, costs = problem._matrix, problem._costs
    lines = [f"{matrix.rows} {matrix.columns}"]
    for column, cost in enumerate(costs.words(costs.counts).split()):
        rows = (matrix.rows_of(column) + 1).tolist()
        lines.append(" ".join(map(str, [cost, len(rows), *rows])))
    return "\n".join(lines) + "\n"
