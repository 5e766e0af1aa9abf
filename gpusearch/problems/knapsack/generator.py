"""Chu & Beasley's random knapsacks, and writing one to a file."""

from dataclasses import dataclass

import numpy as np

from gpusearch.problems.common.draws import Draws
from gpusearch.problems.knapsack.data import check_size
from gpusearch.problems.knapsack.problem import Knapsack
from gpusearch.settings.options import Options, option


@dataclass(frozen=True, kw_only=True)
class KnapsackRecipe(Options):
    items: int = option(100, "the number of items", least=1)
    constraints: int = option(5, "the number of capacities", least=1)
    tightness: float = option(0.25, "a capacity's share of all items' weight", least=0, most=1)


def generate_knapsack(recipe: KnapsackRecipe, seed: int) -> Knapsack:
    """An item's profit is its mean weight and up to 500 more, which makes the choice hard."""
    items, constraints, draws = recipe.items, recipe.constraints, Draws(seed)
    check_size(items, constraints)
    weights = draws.integers(1, 1000, (constraints, items))
    profits = weights.sum(axis=0) / constraints + 500 * draws.uniform(items)
    capacities = np.rint(recipe.tightness * weights.sum(axis=1))
    name = f"chu-beasley-{items}x{constraints}-seed{seed}"
    return Knapsack(np.rint(profits), weights, capacities, name=name)


def format_knapsack(problem: Knapsack, suffix: str) -> str:
    data = problem._data
    constraints, items = data.weights.shape
    rows = map(data.sizes.words, [*data.weights, data.capacities])
    header = ["1", f"{items} {constraints} 0", data.profits.words(data.profits.counts)]
    return "\n".join([*header, *rows, ""])
