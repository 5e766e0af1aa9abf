"""Simulated annealing, threshold accepting and the noising method (Osman & Kelly, chapters 15,
27 and 35)."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.local.cooling import RAMP, check_temperature
from gpusearch.methods.local.moves import MoveParameters
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.methods.penalty import PenaltyParameters
from gpusearch.settings.options import LARGEST_COUNT, chosen, option, with_defaults

CALIBRATION_MOVES = 128  # As in `anneal.cuh`.
EPOCH = 2**17
MIGRATION_INTERVAL = 8 * EPOCH


class AnnealSettings(Struct, cpp="Strategy::Settings"):
    first_temperature: float
    last_temperature: float


@dataclass(frozen=True, kw_only=True)
class Anneal(MoveParameters, PenaltyParameters, Method):
    """Independent walks that accept ever fewer bad moves as the horizon passes."""

    acceptance: Literal["metropolis", "threshold", "noising"] = option(
        "metropolis", "metropolis, threshold or noising"
    )
    temperature: tuple[float, float] | None = option(
        None, "the first and the last; by default calibrated", least=0, most=1e200
    )
    return_after: int | None = option(
        None, "on a job shop, moves without a new best that lead back to it", least=1
    )
    repair: float | None = option(
        None, "on a job shop, the chance of a shifting-bottleneck repair at a move", least=0, most=1
    )

    _name = "anneal"
    _self_test: ClassVar[dict[str, Any]] = {"patience": 16}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_temperature(self.temperature)

    def _resolve(self, encoding: Any) -> Self:
        resolved = super()._resolve(encoding)._with_neighborhood(encoding)
        self._refuse("return_after", "repair")
        return with_defaults(resolved, patience=LARGEST_COUNT)

    def _algorithm(self, encoding: Any) -> Algorithm:
        first, last = self.temperature or (0, 0)
        strategy = Strategy(
            header="methods/local/anneal.cuh",
            settings=AnnealSettings(first_temperature=first, last_temperature=last),
            defines={"ACCEPTANCE": self.acceptance, "NUMBERED_MOVES": 1},
            most_evaluations=1 + (self.patience != LARGEST_COUNT) * CALIBRATION_MOVES,
        )
        return LocalSearch(
            encoding=encoding,
            strategy=strategy,
            epoch=EPOCH,
            ramp=RAMP,
            migration_interval=MIGRATION_INTERVAL,
            patience=chosen(self.patience),
            penalty=self._penalty(encoding),
            moves=self._move_defines(encoding),
        )
