"""Tabu search (Glover, 1989), from many starts.

The preset is Taillard's search as studied in Watson, Whitley & Howe, "A dynamic model of tabu
search for the job-shop scheduling problem".
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.base import Search, as_range, chosen
from gpusearch.methods.population import Population
from gpusearch.methods.searchers import STEPPING, LocalSearch, Searchers
from gpusearch.options import LARGEST_COUNT, check_range, option, with_defaults
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Defines, Encoding

LONGEST_TENURE = 30_000  # The kernels' stamps are 16 bits wide.
MOST_MOVES_A_STEP = 2**30  # Lanes count them in an int.
EPOCH = 1000


@dataclass(frozen=True, kw_only=True)
class TabuParameters(LocalSearch):
    """Shared with the memetic search, which runs a tabu search on each child."""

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

    _hurried: ClassVar[dict[str, Any]] = {"patience": 8}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("tenure", self.tenure)

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        return problem._encoding

    def _resolve(self, encoding: Encoding) -> Self:
        resolved = super()._resolve(encoding)
        moves = resolved._moves(encoding)
        tenure = {
            "tenure": moves.tenure,
            "reactive": (1, min(2 * moves.tenure[1], LONGEST_TENURE)),
            "thresholding": (2, 2 + moves.tenure[0]),
        }[self.strategy]
        subsets = moves.slices if self.strategy == "thresholding" else moves.subsets
        resolved = with_defaults(resolved, tenure=tenure, subsets=subsets)
        if chosen(resolved.subsets) < (fewest := math.ceil(moves.size / MOST_MOVES_A_STEP)):
            cause = f"a step looks at {MOST_MOVES_A_STEP:,} moves at most"
            raise InputError(f"subsets must be at least {fewest} here: {cause}").about("subsets")
        return resolved

    def _strategy_source(self) -> tuple[str, Defines]:
        defines = {
            "EXACT_MOVES": int(self.move_values == "exact"),
            "REACTIVE": int(self.strategy == "reactive"),
            "FREQUENCY_MEMORY": int(self.frequency_penalty > 0),
            "CANDIDATES": self.candidates,
            "SUBSETS": int(chosen(self.subsets) > 1),
        }
        return (
            f"methods/{'thresholding' if self.strategy == 'thresholding' else 'tabu'}.cuh",
            defines,
        )

    def _strategy(self) -> tuple[Argument, ...]:
        shared = *as_range(self.tenure), chosen(self.subsets), self.greed
        if self.strategy == "thresholding":
            return shared
        return (
            *shared,
            self.tenure_period,
            self.aspiration,
            self.descend_first,
            self.frequency_penalty,
        )


@dataclass(frozen=True, kw_only=True)
class Tabu(TabuParameters):
    """Independent tabu searches, each of which starts afresh when it stalls."""

    _name = "tabu"

    def _resolve(self, encoding: Encoding) -> Self:
        resolved = super()._resolve(encoding)
        return with_defaults(resolved, patience=500 * resolved._moves(encoding).patience)

    def _migration_interval(self) -> int:
        return 50_000

    def _program(self, encoding: Encoding) -> Program:
        strategy, defines = self._strategy_source()
        return self._walking(encoding, (strategy, *STEPPING), defines)

    def _search(self, population: Population, logged: bool) -> Search:
        return Searchers(population, self, EPOCH, self._moves(population.encoding).size)


TAILLARD = Tabu(
    neighborhood="n1",
    move_values="exact",
    tenure=(8, 14),
    tenure_period=15,
    descend_first=True,
    patience=LARGEST_COUNT,
)
