"""Lays a knapsack out as `kernels/problems/knapsack/instance.cuh` expects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.structs import Doubles, Int32s, Int64s, Struct
from gpusearch.model.encoding import Encoding, capacity
from gpusearch.model.spaces import Bits
from gpusearch.problems.knapsack.data import KnapsackData
from gpusearch.problems.knapsack.relaxation import Relaxation

# A constraint that the LP leaves slack can still bind a solution, so each gets this share of the
# mean price too.
EVEN_SHARE = 0.3


class Instance(Struct, cpp="Instance"):
    items: int
    constraints: int
    usable: int
    profit_unit: float
    weight_unit: float
    best_ratio: float
    profits: Int64s
    weights: Int64s
    capacity: Int64s
    surplus: Int64s
    price: Doubles
    reduced_profit: Doubles
    by_number: Int32s
    by_efficiency: Int32s
    by_doubt: Int32s


class KnapsackEncoding(Encoding):
    header = "problems/knapsack/instance.cuh"
    walk_header = "problems/knapsack/load.cuh"
    maximize = True

    def __init__(self, data: KnapsackData, relaxation: Relaxation) -> None:
        self.constraints, self.items = data.weights.shape
        self._bits, room = Bits(self.items), Bits(capacity(self.items, 128))
        self.packed = room._packed()
        self.value = data.profits.value_type
        self.defines = {"IS_BITS": 1, "GENES": room.n, "ROWS": capacity(self.constraints, 32)}

        order, profits = relaxation.order, data.profits.counts
        usual_weights = np.maximum(data.weights[:, order].sum(axis=1) / max(len(order), 1), 1e-9)
        prices = relaxation.duals * usual_weights
        even = max(prices.mean(), 0.1 * profits.mean() / self.constraints, 1e-9)
        surplus = data.weights[:, order].sum(axis=1) - data.capacities
        prices = (surplus > 0) * ((1 - EVEN_SHARE) * prices + EVEN_SHARE * even) / usual_weights
        doubts = np.abs(relaxation.reduced_profits[order])
        # Glover & Kochenberger's r*.
        shares = (data.weights / np.maximum(data.capacities, 1)[:, None]).sum(axis=0)[order]
        best_ratio = np.max(profits[order][shares > 0] / shares[shares > 0], initial=0)
        self.instance = Instance(
            items=self.items,
            constraints=self.constraints,
            usable=len(order),
            profit_unit=data.profits.unit,
            weight_unit=data.sizes.unit,
            best_ratio=best_ratio,
            profits=profits,
            weights=data.weights,
            capacity=data.capacities,
            surplus=surplus,
            price=prices,
            reduced_profit=relaxation.reduced_profits,
            by_number=np.sort(order),
            by_efficiency=order,
            by_doubt=order[np.argsort(doubts, kind="stable")],
        )

    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        packed = np.zeros(len(genotypes), self.packed)
        packed[:, : genotypes.shape[1]] = genotypes
        return packed

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        return self._bits._unpack(packed)
