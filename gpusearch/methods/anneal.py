"""Simulated annealing, threshold accepting and the noising method (Osman & Kelly, chapters 15,
27 and 35)."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.base import Argument, Module
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.base import Search, check_temperature, chosen
from gpusearch.methods.population import Layout, Population
from gpusearch.methods.resequencing import own_encoding, refuse_without_graph, with_resequencers
from gpusearch.methods.searchers import STEPPING, LocalSearch, Searchers
from gpusearch.options import LARGEST_COUNT, option, with_defaults
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.jobshop.encoding import ShopEncoding

CALIBRATION_MOVES = 128  # As in `anneal.cuh`.
# The temperature changes between epochs. Growing ones keep its steps small for any budget.
EPOCH = 2**17
RAMP = 16


# For a job shop, as shares of its mean duration.
SHOP_TEMPERATURES = 0.5, 0.05
MOST_REPAIR_WORK = 10**8  # A repair takes about the operations times the square of the machines.


@dataclass(frozen=True, kw_only=True)
class Anneal(LocalSearch):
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
    _hurried: ClassVar[dict[str, Any]] = {"patience": 16}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_temperature(self.temperature)

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        if self.acceptance != "metropolis":
            return problem._vector_encoding
        return own_encoding(problem, self.neighborhood)

    def _resolve(self, encoding: Encoding) -> Self:
        resolved = with_defaults(super()._resolve(encoding), patience=LARGEST_COUNT)
        if not isinstance(encoding, ShopEncoding):
            refuse_without_graph(self, "return_after", "repair")
            return resolved
        shop = encoding.shop
        work = len(shop.job) * (len(shop.machine_names) ** 2 + len(shop.job_names) ** 2)
        if self.repair and work > MOST_REPAIR_WORK:
            raise InputError("this shop is too large for repair; set it to 0").about("repair")
        mean = max(int(shop.duration.sum()), 1) / len(shop.job)
        return with_defaults(
            resolved,
            temperature=tuple(mean * share for share in SHOP_TEMPERATURES),
            return_after=200 * len(shop.job),
            repair=0.02 * len(shop.job) / work if work <= MOST_REPAIR_WORK / 100 else 0,
        )

    def _migration_interval(self) -> int:
        return 8 * EPOCH

    def _program(self, encoding: Encoding) -> Program:
        if isinstance(encoding, ShopEncoding):
            defines = {"SUBSETS": 0, "EXACT_MOVES": 0}
            return self._walking(encoding, ("methods/block_anneal.cuh", *STEPPING), defines)
        return self._walking(
            encoding, ("methods/anneal.cuh", *STEPPING), {"ACCEPTANCE": self.acceptance}
        )

    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout:
        return with_resequencers(super()._layout(module, encoding, size), module, encoding, size)

    def _strategy(self) -> tuple[Argument, ...]:
        on_graph = () if self.repair is None else (chosen(self.return_after), self.repair)
        return *(self.temperature or (0.0, 0.0)), *on_graph

    def _search(self, population: Population, logged: bool) -> Search:
        if isinstance(population.encoding, ShopEncoding):
            return Searchers(
                population, self, EPOCH // 16, self._moves(population.encoding).size, RAMP
            )
        restarts = self.patience != LARGEST_COUNT
        return Searchers(population, self, EPOCH, 1 + restarts * CALIBRATION_MOVES, RAMP)
