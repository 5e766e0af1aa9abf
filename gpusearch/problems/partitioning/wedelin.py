"""Wedelin's heuristic for set partitioning ("An algorithm for large scale 0-1 integer programming
with application to airline crew scheduling", 1995), as the search of a memetic algorithm."""

from dataclasses import dataclass
from typing import Any, ClassVar

from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.evolutionary.memetic_islands import MemeticIslands, separation_option
from gpusearch.methods.local.strategy import Strategy
from gpusearch.problems.partitioning.encoding import PackingEncoding
from gpusearch.settings.options import option

EPOCH = 64


class WedelinSettings(Struct, cpp="Strategy::Settings"):
    growth: float
    noise: float
    bias: float


@dataclass(frozen=True, kw_only=True)
class Wedelin(Method):
    """Rows bid for columns by their reduced costs, ever more firmly, until they all agree."""

    separation: float = separation_option()
    growth: float = option(
        0.003, "how much firmer the bids typically get in a sweep", least=1e-6, most=1
    )
    noise: float = option(
        0.15, "the typical noise on a reduced cost, as a share of one", least=0, most=10
    )
    bias: float = option(
        0.2, "the most that a parent's column is favoured by, for each row", least=0, most=10
    )

    _name = "wedelin"
    _problems = ("set-partitioning",)
    _topology = "ring"
    _self_test: ClassVar[dict[str, Any]] = {"growth": 0.15}

    def _algorithm(self, encoding: PackingEncoding) -> Algorithm:
        strategy = Strategy(
            header="problems/partitioning/wedelin.cuh",
            settings=WedelinSettings(growth=self.growth, noise=self.noise, bias=self.bias),
            most_evaluations=encoding.sweep,
        )
        return MemeticIslands(
            encoding=encoding,
            strategy=strategy,
            epoch=max(1, min(EPOCH, round(0.2 / self.growth))),
            migration_interval=128 * EPOCH,
            separation=self.separation,
            effort=max(encoding.sweep / 15_000, 0.5),
        )
