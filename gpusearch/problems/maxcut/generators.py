"""Random graphs and matrices, and writing them to a file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError
from gpusearch.problems.common.draws import Draws
from gpusearch.problems.maxcut.entries import MOST_ENTRIES, MOST_VARIABLES, Entries
from gpusearch.problems.maxcut.problem import QUBO, MaxCut
from gpusearch.settings.options import Options, option


@dataclass(frozen=True, kw_only=True)
class GraphRecipe(Options):
    vertices: int = option(800, "their number", least=1, most=MOST_VARIABLES)
    edges: int = option(4000, "their number", least=0, most=MOST_ENTRIES)
    signed: bool = option(False, "whether a weight is -1 as often as 1")


@dataclass(frozen=True, kw_only=True)
class MatrixRecipe(Options):
    variables: int = option(500, "their number", least=1, most=MOST_VARIABLES)
    entries: int = option(12_500, "those above the diagonal", least=0, most=MOST_ENTRIES // 2)


def generate_graph(recipe: GraphRecipe, seed: int) -> MaxCut:
    draws = Draws(seed)
    ends = _pairs(draws, recipe.vertices, recipe.edges)
    weights = 2 * draws.integers(1 - recipe.signed, 1, recipe.edges) - 1
    name = f"maxcut-{recipe.vertices}x{recipe.edges}-seed{seed}"
    return MaxCut(edges=np.column_stack([*ends, weights]), vertices=recipe.vertices, name=name)


def generate_matrix(recipe: MatrixRecipe, seed: int) -> QUBO:
    """Uniform from -100 to 100, as Beasley's are, with a full diagonal."""
    draws, size = Draws(seed), recipe.variables
    rows, columns = np.hstack(
        [np.tile(np.arange(size), (2, 1)), _pairs(draws, size, recipe.entries)]
    )
    entries = Entries(size, rows, columns, draws.integers(-100, 100, len(rows)))
    return QUBO(entries, name=f"qubo-{size}x{recipe.entries}-seed{seed}")


def _pairs(draws: Draws, size: int, count: int) -> NDArray[np.int64]:
    """Different pairs, each with its lower index first."""
    total = size * (size - 1) // 2
    if count > total:
        raise InputError(f"{size} make only {total:,} pairs, not {count:,}")
    numbers = draws.permutation(total)[:count] if 2 * count > total else np.zeros(0, np.int64)
    while len(numbers) < count:
        numbers = np.union1d(numbers, draws.integers(0, total - 1, count - len(numbers)))
    gaps, firsts = np.divmod(numbers, size)
    return np.sort([firsts, (firsts + gaps + 1) % size], axis=0)


def format_graph(problem: MaxCut, suffix: str) -> str:
    entries = problem._entries
    return f"{entries.size} {len(entries.values)}\n{_lines(entries, origin=1)}"


def format_matrix(problem: QUBO, suffix: str) -> str:
    entries = problem._entries
    linear = int(np.count_nonzero(entries.rows == entries.columns))
    counts = f"{entries.size} {linear} {len(entries.values) - linear}"
    return f"p qubo 0 {counts}\n{_lines(entries, origin=0)}"


def _lines(entries: Entries, origin: int) -> str:
    columns = entries.rows + origin, entries.columns + origin, entries.values
    return "".join(map("{} {} {}\n".format, *(column.tolist() for column in columns)))
