"""Repeated descents: from random starts, or from kicks of the best local optimum."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.local.cooling import check_temperature
from gpusearch.methods.local.descent import STRETCH, check_descent, with_descent
from gpusearch.methods.local.moves import MoveParameters
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.methods.penalty import PenaltyParameters
from gpusearch.settings.options import (
    LARGEST_COUNT,
    as_range,
    check_range,
    chosen,
    option,
    with_defaults,
)

MIGRATION_INTERVAL = 256


class IteratedSettings(Struct, cpp="Strategy::Settings"):
    fewest_kicks: int = 0
    most_kicks: int = 0
    first_temperature: float = 0
    last_temperature: float = 0


@dataclass(frozen=True, kw_only=True)
class MultiStart(MoveParameters, PenaltyParameters, Method):
    """Descents from random solutions (Yagiura & Ibaraki, in Osman & Kelly, chapter 5)."""

    improvement: Literal["first", "best", "own"] | None = option(
        None, "take the first or the best improving move, or use the problem's own improve"
    )

    _name = "multistart"
    _usual_patience: ClassVar[int] = LARGEST_COUNT
    _self_test: ClassVar[dict[str, Any]] = {"patience": 2}

    def _resolve(self, encoding: Any) -> Self:
        is_own = encoding.has_hook("improve") and self.neighborhood is None
        resolved = with_defaults(
            super()._resolve(encoding)._with_neighborhood(encoding),
            patience=self._usual_patience,
            improvement="own" if is_own else "first",
        )
        check_descent(encoding, chosen(resolved.improvement), "improvement")
        return resolved

    def _settings(self) -> IteratedSettings:
        return IteratedSettings()

    def _algorithm(self, encoding: Any) -> Algorithm:
        settings = self._settings()
        strategy = Strategy(
            header="methods/local/iterated.cuh",
            settings=settings,
            most_evaluations=STRETCH + settings.most_kicks + 1,
            iterates_descents=True,
        )
        return LocalSearch(
            encoding=encoding,
            strategy=with_descent(strategy, chosen(self.improvement)),
            # A problem's own descent may take only microseconds.
            epoch=4096 if self.improvement == "own" else 64,
            ramp=8,
            migration_interval=MIGRATION_INTERVAL,
            patience=chosen(self.patience),
            penalty=self._penalty(encoding),
            moves=self._move_defines(encoding),
        )


@dataclass(frozen=True, kw_only=True)
class ILS(MultiStart):
    """Iterated local search: kick, descend, and keep the result if it is no worse.

    On a job shop the kick sequences two machines anew, and a short tabu search follows.
    """

    kick: tuple[int, int] | int | None = option(
        None, "random moves in a kick, or the strength of a problem's own", least=1, most=10**6
    )
    temperature: tuple[float, float] | None = option(
        None, "the first and the last, to keep a worse result by chance", least=0, most=1e200
    )
    small_steps: int | None = option(
        None, "on a job shop, tabu moves without gain that follow a large step", least=1
    )

    _name = "ils"
    _usual_patience = 5000

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("kick", self.kick)
        if self.temperature != (0, 0):
            check_temperature(self.temperature)

    def _resolve(self, encoding: Any) -> Self:
        self._refuse("small_steps")
        return with_defaults(super()._resolve(encoding), kick=(2, 6), temperature=(0, 0))

    def _settings(self) -> IteratedSettings:
        (fewest, most), (first, last) = as_range(self.kick), chosen(self.temperature)
        return IteratedSettings(
            fewest_kicks=fewest, most_kicks=most, first_temperature=first, last_temperature=last
        )
