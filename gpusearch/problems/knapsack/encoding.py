"""Lays a knapsack out as `kernels/problems/knapsack/instance.cuh` expects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend, DeviceArray
from gpusearch.problems.encoding import Encoding, capacity, upload_struct
from gpusearch.problems.knapsack.relaxation import Relaxation
from gpusearch.problems.knapsack.sack import Sack
from gpusearch.problems.vector.spaces import Bits

# A constraint that the LP leaves slack can still bind a solution, so each gets this share of the
# mean price too.
EVEN_SHARE = 0.3


class SackEncoding(Encoding):
    header = "problems/knapsack/load.cuh"
    maximize = True

    def __init__(self, sack: Sack, relaxation: Relaxation) -> None:
        self.constraints, self.items = sack.weights.shape
        self._bits, room = Bits(self.items), Bits(capacity(self.items, 128))
        self.packed = room._packed()
        self.value = sack.profits.value_type
        self.defines = {"GENES": room.n, "ROWS": capacity(self.constraints, 32)}

        order, profits = relaxation.order, sack.profits.counts
        usual_weights = np.maximum(sack.weights[:, order].sum(axis=1) / max(len(order), 1), 1e-9)
        prices = relaxation.duals * usual_weights
        even = max(prices.mean(), 0.1 * profits.mean() / self.constraints, 1e-9)
        surplus = sack.weights[:, order].sum(axis=1) - sack.capacities
        prices = (surplus > 0) * ((1 - EVEN_SHARE) * prices + EVEN_SHARE * even) / usual_weights
        doubts = np.abs(relaxation.reduced_profits[order])
        # Glover & Kochenberger's r*.
        shares = (sack.weights / np.maximum(sack.capacities, 1)[:, None]).sum(axis=0)[order]
        best_ratio = np.max(profits[order][shares > 0] / shares[shares > 0], initial=0)
        self._fields = (
            *(self.items, self.constraints, len(order)),
            *map(float, (sack.profits.unit, sack.sizes.unit, best_ratio)),
            *(profits, sack.weights, sack.capacities, surplus, prices, relaxation.reduced_profits),
            np.sort(order).astype(np.int32),
            order.astype(np.int32),
            order[np.argsort(doubts, kind="stable")].astype(np.int32),
        )

    def upload(self, backend: Backend) -> list[DeviceArray]:
        return upload_struct(backend, *self._fields)

    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        packed = np.zeros(len(genotypes), self.packed)
        packed[:, : genotypes.shape[1]] = genotypes
        return packed

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        return self._bits._unpack(packed)
