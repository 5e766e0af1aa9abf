"""A local search of the user's own."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from gpusearch.errors import InputError
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.local.cooling import RAMP
from gpusearch.methods.local.moves import MoveParameters
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.methods.penalty import PenaltyParameters
from gpusearch.model.vector.diagnosis import check_snippet
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import LARGEST_COUNT, chosen, option, with_defaults

EPOCH = 2**12


@dataclass(frozen=True, kw_only=True)
class Rule(MoveParameters, PenaltyParameters, Method):
    """Independent walks, each step of which a snippet of C++ chooses."""

    step: str | None = option(None, "C++ that returns the number of the next move, or -1")
    memory: int = option(
        1, "the doubles that the snippet keeps from step to step", least=1, most=10**7
    )

    _name = "rule"
    _self_test: ClassVar[dict[str, Any]] = {
        "step": "long long move = random(moves); return value(move) <= current ? move : -1;",
        "patience": 16,
    }

    def _snippets(self) -> dict[str, str]:
        return {"step": self.step or ""}

    def _resolve(self, encoding: VectorEncoding) -> Self:
        if self.step is None:
            message = "rule needs the parameter step; see docs/your-problem.md"
            raise InputError(message).about("method")
        check_snippet("step", self.step, True, {})
        resolved = super()._resolve(encoding)._with_neighborhood(encoding)
        return with_defaults(resolved, patience=LARGEST_COUNT)

    def _algorithm(self, encoding: VectorEncoding) -> Algorithm:
        strategy = Strategy(
            header="methods/local/rule.cuh",
            defines={"RULE_MEMORY": self.memory, "NUMBERED_MOVES": 1},
            snippets=self._snippets(),
            most_evaluations=self._moves(encoding).size,
        )
        return LocalSearch(
            encoding=encoding,
            strategy=strategy,
            epoch=EPOCH,
            ramp=RAMP,
            migration_interval=16 * EPOCH,
            patience=chosen(self.patience),
            penalty=self._penalty(encoding),
            moves=self._move_defines(encoding),
        )
