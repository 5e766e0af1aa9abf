"""Critical-event tabu search for the knapsack (Glover & Kochenberger, in Osman & Kelly,
chapter 25)."""

from dataclasses import dataclass
from typing import Any, ClassVar

from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.local.moves import PATIENCE_HELP
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.problems.knapsack.encoding import KnapsackEncoding
from gpusearch.settings.options import check_range, option

EPOCH = 1000
CHAPTER_SETTINGS = 6  # As in `critical_event.cuh`.


class CriticalEventSettings(Struct, cpp="Strategy::Settings"):
    recency: int
    dwelling_span: int
    deepest_span: int
    tabu_moves: int


@dataclass(frozen=True, kw_only=True)
class CriticalEvent(Method):
    """Adds and drops items, swinging across the boundary of feasibility to varying depths.

    A parameter that is left out differs from searcher to searcher.
    """

    recency: int | None = option(
        None, "the critical solutions that are remembered (t)", least=1, most=32
    )
    spans: tuple[int, int] | None = option(
        None, "the last span that is dwelt on, and the deepest (p1, p2)", least=1, most=1000
    )
    tabu_moves: int | None = option(
        None, "the most moves after a turn that memory steers (KMAX)", least=1, most=1000
    )
    patience: int = option(100_000, PATIENCE_HELP, least=1)

    _name = "critical-event"
    _problems = ("knapsack",)
    _self_test: ClassVar[dict[str, Any]] = {"patience": 16}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("spans", self.spans)

    def _algorithm(self, encoding: KnapsackEncoding) -> Algorithm:
        dwelling, deepest = self.spans or (0, 0)
        strategy = Strategy(
            header="problems/knapsack/critical_event.cuh",
            settings=CriticalEventSettings(
                recency=self.recency or 0,
                dwelling_span=dwelling,
                deepest_span=deepest,
                tabu_moves=self.tabu_moves or 0,
            ),
            defines={"EMPTY_STARTS": CHAPTER_SETTINGS},
            most_evaluations=encoding.items,
        )
        return LocalSearch(
            encoding=encoding,
            strategy=strategy,
            epoch=EPOCH,
            migration_interval=50 * EPOCH,
            patience=self.patience,
        )
