"""The multidimensional knapsack problem."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InfeasibleError
from gpusearch.model.encoding import Number
from gpusearch.model.native_problem import NativeProblem
from gpusearch.model.problem import Columns, Solution
from gpusearch.model.spaces import Bits
from gpusearch.model.storage import Decimals
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.model.vector.model import build_model
from gpusearch.problems.knapsack.data import build_data
from gpusearch.problems.knapsack.encoding import KnapsackEncoding
from gpusearch.problems.knapsack.relaxation import Relaxation, relax

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Knapsack(NativeProblem[KnapsackEncoding]):
    """Pack the most profitable items within every capacity.

    `weights` has a row for each capacity and a column for each item, or is one list if
    `capacities` is one number. Decimals are exact. A solution is a 0 or 1 for each item.
    """

    maximize = True
    _kind = "knapsack"
    _default_method = "core"
    _headings = "item", "packed"
    _chosen = "items"
    _stored = (
        Decimals("profits", "_data.profits"),
        Decimals("weights", "_data.weight_amounts", unit=1),
        Decimals("capacities", "_data.capacity_amounts", unit=1),
    )

    def __init__(
        self, profits: ArrayLike, weights: Any, capacities: ArrayLike, *, name: str = "knapsack"
    ) -> None:
        self.name = str(name)
        self._data = build_data(profits, weights, capacities)
        self._space = Bits(len(self._data.profits.counts))

    @property
    def profits(self) -> NDArray[Any]:
        return self._data.profits.numbers()

    @property
    def weights(self) -> NDArray[Any]:
        return self._data.weight_amounts.numbers()

    @property
    def capacities(self) -> NDArray[Any]:
        return self._data.capacity_amounts.numbers()

    @property
    def bound(self) -> Number:
        return self._data.profits.number(self._relaxation.bound)

    def evaluate(self, solution: Solution) -> Number:
        data, loads = self._data, self._loads(solution)
        for row in np.flatnonzero(loads > data.capacities)[:1]:
            load, capacity = map(data.sizes.number, (loads[row], data.capacities[row]))
            raise InfeasibleError(
                f"in constraint {row} (counting from 0), the items weigh {load}, over the capacity"
                f" of {capacity}"
            )
        return data.profits.number(data.profits.counts[self._ones(solution)].sum())

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """How full each capacity is."""
        from matplotlib.ticker import MaxNLocator

        packed = f"{len(self._ones(solution))} of {self._space.n} items"
        ax = self._axes(ax, f"{self.name}: profit {self.evaluate(solution)} from {packed}")
        used = 100 * self._loads(solution) / np.maximum(self._data.capacities, 1)
        bars = ax.bar(range(len(used)), used, color="#77AADD")
        if len(used) <= 30:
            ax.bar_label(bars, fmt="%.1f", padding=-12, fontsize=7)
        ax.axhline(100, color="black", linewidth=0.8)
        ax.set(xlabel="constraint", ylabel="capacity used (%)", ylim=(0, 103))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return ax

    def _size(self) -> str:
        constraints, items = self._data.weights.shape
        return f"{items} items, {constraints} constraints"

    def _figure_size(self) -> tuple[float, float]:
        return min(6 + len(self._data.capacities) / 5, 12), 3.5

    def _loads(self, solution: Solution) -> NDArray[np.int64]:
        loads: NDArray[np.int64] = self._data.weights[:, self._ones(solution)].sum(axis=1)
        return loads

    @functools.cached_property
    def _relaxation(self) -> Relaxation:
        return relax(self._data)

    def _encode_native(self) -> KnapsackEncoding:
        return KnapsackEncoding(self._data, self._relaxation)

    def _encode_vector(self) -> VectorEncoding:
        data = self._data
        model = build_model(
            self._space,
            **read_snippets("problems/knapsack/knapsack.snippets"),
            data={
                "profit": data.profits.counts,
                "weight": data.weights.T,
                "capacity": data.capacities,
                "fits": data.fits,
                "order": np.concatenate([self._relaxation.order, np.flatnonzero(~data.fits)]),
                "unit": data.profits.unit,
            },
            scratch={"slack": len(data.capacities)},
            maximize=True,
        )
        return VectorEncoding.of_built_in(model, data.profits.value_type)

    def _genotype(self, solution: Solution) -> NDArray[Any]:
        self.evaluate(solution)
        return super()._genotype(solution)

    def _columns(self, solution: Solution) -> Columns:
        return {**super()._columns(list(map(int, solution))), "profit": self.profits.tolist()}
