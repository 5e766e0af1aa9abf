"""The job shop's `ils`: large-step optimisation (Lourenço & Zwijnenburg, in Osman & Kelly, chapter
14)."""

from typing import Any, ClassVar, Self

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.structs import Struct
from gpusearch.errors import InputError
from gpusearch.methods.base import Algorithm
from gpusearch.methods.local.iterated import ILS, MIGRATION_INTERVAL
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.methods.local.tabu import Tabu, TabuSettings
from gpusearch.problems.jobshop.encoding import ShopEncoding
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.settings.options import chosen, with_defaults

STRETCH = 64  # The tabu moves of one step, as in `large_step.cuh`.


class LargeStepSettings(Struct, cpp="Strategy::Settings"):
    tabu: TabuSettings
    small_steps: int
    resequencers: DeviceArray | None = None


class LargeSteps(ILS):
    _self_test: ClassVar[dict[str, Any]] = {"patience": 2, "small_steps": 5}

    def _serves(self, problem: JobShop) -> bool:
        return self._has_moves_in(problem._native_encoding)

    def _encoding_of(self, problem: JobShop) -> ShopEncoding:
        return problem._native_encoding

    def _resolve(self, encoding: ShopEncoding) -> Self:
        for name in ("kick", "improvement", "temperature"):
            if getattr(self, name) is not None:
                message = f"on a job shop, {name} needs a neighborhood such as insert"
                raise InputError(message).about(name)
        return with_defaults(self._with_neighborhood(encoding), small_steps=1000, patience=200)

    def _algorithm(self, encoding: ShopEncoding) -> Algorithm:
        tabu, moves = Tabu(neighborhood=self.neighborhood)._resolve(encoding), self._moves(encoding)
        strategy = Strategy(
            header="problems/jobshop/large_step.cuh",
            settings=LargeStepSettings(
                tabu=tabu._tabu_settings(), small_steps=chosen(self.small_steps)
            ),
            defines=tabu._tabu_strategy(moves).defines,
            working={"resequencers": "Resequencer"},
            most_evaluations=STRETCH * moves.size + 1,
            iterates_descents=True,
        )
        return LocalSearch(
            encoding=encoding,
            strategy=strategy,
            epoch=16,
            ramp=8,
            migration_interval=MIGRATION_INTERVAL,
            patience=chosen(self.patience),
            penalty=self._penalty(encoding),
            moves=self._move_defines(encoding),
        )
