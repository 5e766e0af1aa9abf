"""A knapsack's numbers, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError
from gpusearch.model.amounts import Amounts, exact_amounts, real_array, side_by_side

MOST_ITEMS = 1_000_000
MOST_CONSTRAINTS = 1000
MOST_WEIGHTS = 10_000_000


@dataclass(frozen=True)
class KnapsackData:
    profits: Amounts
    sizes: Amounts  # A row for each constraint: the items' weights, and last its capacity.

    @property
    def weights(self) -> NDArray[np.int64]:
        return self.sizes.counts[:, :-1]

    @property
    def capacities(self) -> NDArray[np.int64]:
        return self.sizes.counts[:, -1]

    @property
    def weight_amounts(self) -> Amounts:
        return Amounts(self.weights, self.sizes.places)

    @property
    def capacity_amounts(self) -> Amounts:
        return Amounts(self.capacities, self.sizes.places)

    @property
    def fits(self) -> NDArray[np.bool_]:
        """Whether each item fits in the empty knapsack."""
        return np.asarray((self.weights <= self.capacities[:, None]).all(axis=0))


def check_size(items: int, constraints: int) -> None:
    for count, most, what in (
        (items, MOST_ITEMS, "items"),
        (constraints, MOST_CONSTRAINTS, "constraints"),
        (items * constraints, MOST_WEIGHTS, "weights"),
    ):
        if not 1 <= count <= most:
            raise InputError(f"there must be from 1 to {most:,} {what}, not {count:,}")


def build_data(profits: Any, weights: Any, capacities: Any) -> KnapsackData:
    if not hasattr(capacities, "__len__"):
        weights, capacities = [weights], [capacities]
    profits, capacities = real_array(profits, "profits"), real_array(capacities, "capacities")
    check_size(len(profits), len(capacities))
    weights = real_array(weights, "weights", dimensions=2)
    if weights.shape != (len(capacities), len(profits)):
        raise InputError(
            f"weights must have a row for each of {len(capacities)} capacities and a column for"
            f" each of {len(profits)} profits, not the shape {weights.shape}"
        )
    sizes = side_by_side({"the weights": weights, "the capacities": capacities})
    data = KnapsackData(exact_amounts(profits, "the profits"), sizes)
    data.profits.check_total(data.profits.counts.sum(dtype=float), "the sum of the profits")
    data.sizes.check_total(
        data.weights.sum(axis=1, dtype=float).max(), "a constraint's total weight"
    )
    return data
