"""The parameters that the genetic algorithms share."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.methods import operators
from gpusearch.methods.base import Method
from gpusearch.methods.penalty import PenaltyParameters
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import option

Selection = Literal["tournament", "truncation", "rank", "proportionate"]
SELECTION_HELP = "tournament, truncation, rank or proportionate"
RESTART_HELP = "start an island afresh when it has converged or stalled"


@dataclass(frozen=True, kw_only=True)
class EvolutionaryMethod(PenaltyParameters, Method):
    selection: Selection = option("tournament", SELECTION_HELP)
    tournament_size: int = option(
        2, "the members in a tournament; 1 for no selection", least=1, most=1000
    )
    truncation: float = option(
        0.5, "the share of members that truncation keeps", least=1e-9, most=1
    )
    pressure: float = option(1.8, "the best member's expected children under rank", least=1, most=2)
    mutation: str | None = option(None, operators.MUTATION_HELP)
    mutation_rate: float | None = option(None, "the chance for each gene", least=0, most=1)
    elitism: int | None = option(
        None, "the best members, which survive as they are", least=0, most=10**4
    )
    reject_duplicates: bool | None = option(None, "keep every member of an island different")
    write_back: float = option(1.0, "the chance that a child keeps its repair", least=0, most=1)
    restart: bool = option(True, RESTART_HELP)
    patience: int | None = option(
        None, "iterations without improvement that count as a stall", least=1
    )

    _topology = "ring"
    _takes_python = True
    _self_test: ClassVar[dict[str, Any]] = {"patience": 8}

    def _resolve(self, encoding: VectorEncoding) -> Self:
        _, mutation = operators.choose_operators(encoding, None, self.mutation, None)
        return dataclasses.replace(super()._resolve(encoding), mutation=mutation)

    def _survivors(self, size: int) -> int:
        return max(1, math.ceil(round(self.truncation * size, 6)))
