"""A local search of the user's own."""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.anneal import RAMP
from gpusearch.methods.base import Search, chosen
from gpusearch.methods.population import Population
from gpusearch.methods.searchers import STEPPING, LocalSearch, Searchers
from gpusearch.options import LARGEST_COUNT, option, with_defaults
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.vector.diagnosis import check_snippet

EPOCH = 2**12


@dataclass(frozen=True, kw_only=True)
class Rule(LocalSearch):
    """Independent walks, each step of which a snippet of C++ chooses."""

    step: str | None = option(None, "C++ that returns the number of the next move, or -1")
    memory: int = option(
        1, "the doubles that the snippet keeps from step to step", least=1, most=10**7
    )

    _name = "rule"
    _hurried: ClassVar[dict[str, Any]] = {
        "step": "long long move = random(moves); return value(move) <= current ? move : -1;",
        "patience": 16,
    }

    def _resolve(self, encoding: Encoding) -> Self:
        if self.step is None:
            raise InputError("rule needs the parameter step; see docs/your-problem.md").about(
                "method"
            )
        check_snippet("step", self.step, True, {})
        return with_defaults(super()._resolve(encoding), patience=LARGEST_COUNT)

    def _migration_interval(self) -> int:
        return 16 * EPOCH

    def _program(self, encoding: Encoding) -> Program:
        headers = "methods/rule.cuh", *STEPPING
        program = self._walking(encoding, headers, {"RULE_MEMORY": self.memory})
        return dataclasses.replace(
            program, snippets={**program.snippets, "step": chosen(self.step)}
        )

    def _strategy(self) -> tuple[Argument, ...]:
        return (0,)

    def _search(self, population: Population, logged: bool) -> Search:
        return Searchers(population, self, EPOCH, self._moves(population.encoding).size, RAMP)
