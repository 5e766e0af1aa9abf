"""The multidimensional knapsack problem."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InfeasibleError
from gpusearch.problems.amounts import Amounts
from gpusearch.problems.base import Solution
from gpusearch.problems.encoding import Encoding, Number
from gpusearch.problems.knapsack.encoding import SackEncoding
from gpusearch.problems.knapsack.relaxation import Relaxation, relax
from gpusearch.problems.knapsack.sack import build_sack
from gpusearch.problems.subset import SubsetProblem
from gpusearch.problems.vector.encoding import VectorEncoding
from gpusearch.problems.vector.model import build_model
from gpusearch.problems.vector.spaces import Bits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Knapsack(SubsetProblem):
    """Pack the most profitable items within every capacity.

    `weights` has a row for each capacity and a column for each item, or is one list if
    `capacities` is one number. Decimals are exact. A solution is a 0 or 1 for each item.
    """

    maximize = True
    _kind = "knapsack"
    _default_method = "core"
    _headings = "item", "packed"
    _variables = "items"

    def __init__(
        self, profits: ArrayLike, weights: Any, capacities: ArrayLike, *, name: str = "knapsack"
    ) -> None:
        self.name = str(name)
        self._sack = build_sack(profits, weights, capacities)
        self._space = Bits(len(self._sack.profits.counts))

    def __repr__(self) -> str:
        constraints, items = self._sack.weights.shape
        return f"<Knapsack {self.name}: {items} items, {constraints} constraints>"

    @property
    def profits(self) -> NDArray[Any]:
        return self._sack.profits.numbers()

    @property
    def weights(self) -> NDArray[Any]:
        return self._sack.sizes.numbers()[:, :-1]

    @property
    def capacities(self) -> NDArray[Any]:
        return self._sack.sizes.numbers()[:, -1]

    @property
    def bound(self) -> Number:
        return self._sack.profits.number(self._relaxation.bound)

    def evaluate(self, solution: Solution) -> Number:
        sack, loads = self._sack, self._loads(solution)
        for row in np.flatnonzero(loads > sack.capacities)[:1]:
            load, capacity = map(sack.sizes.number, (loads[row], sack.capacities[row]))
            raise InfeasibleError(
                f"in constraint {row} (counting from 0), the items weigh {load}, over the capacity"
                f" of {capacity}"
            )
        return sack.profits.number(sack.profits.counts[self._ones(solution)].sum())

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """How full each capacity is."""
        from matplotlib.ticker import MaxNLocator

        packed = f"{len(self._ones(solution))} of {self._space.n} items"
        ax = self._axes(ax, f"{self.name}: profit {self.evaluate(solution)} from {packed}")
        used = 100 * self._loads(solution) / np.maximum(self._sack.capacities, 1)
        bars = ax.bar(range(len(used)), used, color="#77AADD")
        if len(used) <= 30:
            ax.bar_label(bars, fmt="%.1f", padding=-12, fontsize=7)
        ax.axhline(100, color="black", linewidth=0.8)
        ax.set(xlabel="constraint", ylabel="capacity used (%)", ylim=(0, 103))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return ax

    def _figure_size(self) -> tuple[float, float]:
        return min(6 + len(self._sack.capacities) / 5, 12), 3.5

    def _loads(self, solution: Solution) -> NDArray[np.int64]:
        loads: NDArray[np.int64] = self._sack.weights[:, self._ones(solution)].sum(axis=1)
        return loads

    @functools.cached_property
    def _relaxation(self) -> Relaxation:
        return relax(self._sack)

    @functools.cached_property
    def _sack_encoding(self) -> SackEncoding:
        return SackEncoding(self._sack, self._relaxation)

    def _encode(self) -> Encoding:
        sack = self._sack
        model = build_model(
            self._space,
            read_snippets("problems/knapsack/knapsack.snippets"),
            data={
                "profit": sack.profits.counts,
                "weight": sack.weights.T,
                "capacity": sack.capacities,
                "fits": sack.fits,
                "order": np.concatenate([self._relaxation.order, np.flatnonzero(~sack.fits)]),
                "unit": sack.profits.unit,
            },
            scratch={"slack": len(sack.capacities)},
            maximize=True,
        )
        return VectorEncoding.of_built_in(model, sack.profits.value_type)

    def _genotype(self, solution: Solution) -> NDArray[Any]:
        self.evaluate(solution)
        return super()._genotype(solution)

    def _rows(self, solution: Solution) -> list[dict[str, Any]]:
        return [
            {"item": item, "packed": int(packed), "profit": profit}
            for item, (packed, profit) in enumerate(
                zip(solution, self.profits.tolist(), strict=True)
            )
        ]

    def _arrays(self) -> dict[str, NDArray[Any]]:
        sack = self._sack
        return {
            "profits": sack.profits.counts,
            "weights": sack.weights,
            "capacities": sack.capacities,
            "decimals": np.array([sack.profits.places, sack.sizes.places]),
        }

    @classmethod
    def _from_arrays(cls, name: str, arrays: Mapping[str, NDArray[Any]]) -> Self:
        of_profits, of_sizes = arrays["decimals"].tolist()
        places = {"profits": of_profits, "weights": of_sizes, "capacities": of_sizes}
        return cls(
            **{key: Amounts(arrays[key], places[key]).numbers() for key in places}, name=name
        )
