"""Tabu search on a knapsack's core, as the search of a memetic algorithm."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.evolutionary.memetic_islands import MemeticIslands, separation_option
from gpusearch.methods.local.moves import PATIENCE_HELP
from gpusearch.methods.local.strategy import Strategy
from gpusearch.problems.knapsack.encoding import KnapsackEncoding
from gpusearch.settings.options import option

MOST_NARROW_CONSTRAINTS = 64  # With more, 16 bits are too coarse for their weights.


@dataclass(frozen=True, kw_only=True)
class Core(Method):
    """Each child's search changes only some items, whose reduced profits are near zero."""

    separation: float = separation_option()
    core: int = option(62, "the items that one child's search may change", least=2, most=1022)
    patience: int = option(400, PATIENCE_HELP, least=1, most=10_000)

    _name = "core"
    _problems = ("knapsack",)
    _topology = "ring"
    _self_test: ClassVar[dict[str, Any]] = {"patience": 6, "core": 14}

    def _algorithm(self, encoding: KnapsackEncoding) -> Algorithm:
        tick = "short" if encoding.constraints <= MOST_NARROW_CONSTRAINTS else "int"
        strategy = Strategy(
            header="problems/knapsack/core.cuh",
            defines={"CORE": self.core, "TICK_TYPE": tick, "EMPTY_STARTS": 0},
            most_evaluations=(self.core // 2 + 2) ** 2,
        )
        child = self.core**2 * self.patience + 100 * encoding.items
        return MemeticIslands(
            encoding=encoding,
            strategy=strategy,
            epoch=math.ceil(self.patience / 2),
            migration_interval=100 * self.patience,
            patience=self.patience,
            separation=self.separation,
            effort=(10 + encoding.constraints) * child / 3e8,
        )
