"""Simulated annealing, threshold accepting and the noising method (Osman & Kelly, chapters 27
and 35)."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.base import Search
from gpusearch.methods.population import Population
from gpusearch.methods.searchers import LocalSearch, Searchers
from gpusearch.options import LARGEST_COUNT, option, with_defaults
from gpusearch.problems.encoding import Encoding

CALIBRATION_MOVES = 128  # As in `anneal.cuh`.
# The temperature changes between epochs. Growing ones keep its steps small for any budget.
EPOCH = 2**17
RAMP = 16


@dataclass(frozen=True, kw_only=True)
class Anneal(LocalSearch):
    """Independent walks that accept ever fewer bad moves as the horizon passes."""

    acceptance: Literal["metropolis", "threshold", "noising"] = option(
        "metropolis", "metropolis, threshold or noising"
    )
    temperature: tuple[float, float] | None = option(
        None, "the first and the last; by default calibrated", least=0, most=1e200
    )

    _name = "anneal"
    _hurried: ClassVar[dict[str, Any]] = {"patience": 16}

    def __post_init__(self) -> None:
        super().__post_init__()
        first, last = self.temperature or (1, 0)
        if first < 1e-100 or last > first or 0 < last < 1e-100:
            message = (
                f"temperature must be a positive first and a last no higher, not {self.temperature}"
            )
            raise InputError(message).about("temperature")

    def _resolve(self, encoding: Encoding) -> Self:
        return with_defaults(super()._resolve(encoding), patience=LARGEST_COUNT)

    def _migration_interval(self) -> int:
        return 8 * EPOCH

    def _program(self, encoding: Encoding) -> Program:
        headers = "methods/anneal.cuh", "methods/stepping.cuh", "methods/independent.cuh"
        return self._walking(encoding, headers, {"ACCEPTANCE": self.acceptance})

    def _strategy(self) -> tuple[Argument, ...]:
        return self.temperature or (0.0, 0.0)

    def _search(self, population: Population, logged: bool) -> Search:
        restarts = self.patience != LARGEST_COUNT
        return Searchers(population, self, EPOCH, 1 + restarts * CALIBRATION_MOVES, RAMP)
