"""Tabu search (Glover, 1989), from many starts."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.structs import Struct
from gpusearch.errors import InputError
from gpusearch.methods.base import Method
from gpusearch.methods.local.moves import MoveParameters
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.methods.penalty import PenaltyParameters
from gpusearch.model.encoding import Encoding, Neighborhood
from gpusearch.model.problem import BaseProblem
from gpusearch.settings.options import as_range, check_range, chosen, option, with_defaults

LONGEST_TENURE = 30_000  # The kernels' stamps are 16 bits wide.
MOST_MOVES_A_STEP = 2**30  # Lanes count them in an int.
EPOCH = 1000


class TabuSettings(Struct, cpp="TabuSearch::Settings"):
    shortest_tenure: int
    longest_tenure: int
    subsets: int
    greed: float
    tenure_period: int
    aspiration: bool
    descend_first: bool
    frequency_penalty: float


class ThresholdingSettings(Struct, cpp="Strategy::Settings"):
    shortest_mixed: int
    longest_mixed: int
    subsets: int
    greed: float


@dataclass(frozen=True, kw_only=True)
class TabuParameters:
    """A part of `Tabu`, and of `Memetic`, which runs a tabu search on each child."""

    strategy: Literal["tenure", "reactive", "thresholding"] = option(
        "tenure", "tenure (fixed or random), reactive, or thresholding"
    )
    tenure: tuple[int, int] | int | None = option(
        None, "moves for which undoing is tabu, or their range", least=0, most=LONGEST_TENURE
    )
    tenure_period: int = option(1, "moves between draws of the tenure", least=1, most=2**30)
    aspiration: bool = option(True, "allow a tabu move that beats the search's best")
    frequency_penalty: float = option(
        0.0, "the price of a move made at every step", least=0, most=None
    )
    candidates: int = option(1, "choose among this many best moves", least=1, most=16)
    greed: float = option(1 / 3, "the chance of taking each of them in turn", least=0, most=1)
    subsets: int | None = option(
        None, "a step looks at one of so many parts of the moves", least=1, most=2**30
    )
    move_values: Literal["estimated", "exact"] = option(
        "estimated", "how a job shop's moves are valued"
    )
    descend_first: bool = option(False, "make nothing tabu until the first local optimum")

    def _tabu_defaults(self, moves: Neighborhood) -> dict[str, Any]:
        tenure = {
            "tenure": moves.tenure,
            "reactive": (1, min(2 * moves.tenure[1], LONGEST_TENURE)),
            "thresholding": (2, 2 + moves.tenure[0]),
        }[self.strategy]
        subsets = self.subsets or (
            moves.slices if self.strategy == "thresholding" else moves.subsets
        )
        if subsets < (fewest := math.ceil(moves.size / MOST_MOVES_A_STEP)):
            cause = f"a step looks at {MOST_MOVES_A_STEP:,} moves at most"
            raise InputError(f"subsets must be at least {fewest} here: {cause}").about("subsets")
        return {"tenure": tenure, "subsets": subsets}

    def _tabu_strategy(self, moves: Neighborhood) -> Strategy:
        is_thresholding = self.strategy == "thresholding"
        return Strategy(
            header=f"methods/local/{'thresholding' if is_thresholding else 'tabu'}.cuh",
            settings=self._thresholding_settings() if is_thresholding else self._tabu_settings(),
            defines={
                "EXACT_MOVES": int(self.move_values == "exact"),
                "REACTIVE": int(self.strategy == "reactive"),
                "FREQUENCY_MEMORY": int(self.frequency_penalty > 0),
                "CANDIDATES": self.candidates,
                "SUBSETS": int(chosen(self.subsets) > 1),
            },
            most_evaluations=moves.size,
        )

    def _tabu_settings(self) -> TabuSettings:
        shortest, longest = as_range(self.tenure)
        return TabuSettings(
            shortest_tenure=shortest,
            longest_tenure=longest,
            subsets=chosen(self.subsets),
            greed=self.greed,
            tenure_period=self.tenure_period,
            aspiration=self.aspiration,
            descend_first=self.descend_first,
            frequency_penalty=self.frequency_penalty,
        )

    def _thresholding_settings(self) -> ThresholdingSettings:
        shortest, longest = as_range(self.tenure)
        return ThresholdingSettings(
            shortest_mixed=shortest,
            longest_mixed=longest,
            subsets=chosen(self.subsets),
            greed=self.greed,
        )


@dataclass(frozen=True, kw_only=True)
class Tabu(TabuParameters, MoveParameters, PenaltyParameters, Method):
    """Independent tabu searches, each of which starts afresh when it stalls."""

    _name = "tabu"
    _self_test: ClassVar[dict[str, Any]] = {"patience": 8}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("tenure", self.tenure)

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        return problem._walk_encoding

    def _resolve(self, encoding: Encoding) -> Self:
        resolved = super()._resolve(encoding)._with_neighborhood(encoding)
        moves = resolved._moves(encoding)
        return with_defaults(
            resolved, **resolved._tabu_defaults(moves), patience=500 * moves.patience
        )

    def _algorithm(self, encoding: Encoding) -> LocalSearch:
        return LocalSearch(
            encoding=encoding,
            strategy=self._tabu_strategy(self._moves(encoding)),
            epoch=EPOCH,
            migration_interval=50_000,
            patience=chosen(self.patience),
            penalty=self._penalty(encoding),
            moves=self._move_defines(encoding),
        )
