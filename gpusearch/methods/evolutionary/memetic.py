"""The memetic search: recombination, then tabu search or a descent by the problem's moves."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.methods import operators
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.evolutionary.memetic_islands import MemeticIslands, separation_option
from gpusearch.methods.local.descent import STRETCH, check_descent, with_descent
from gpusearch.methods.local.moves import MoveParameters
from gpusearch.methods.local.strategy import Strategy
from gpusearch.methods.local.tabu import EPOCH, TabuParameters
from gpusearch.methods.penalty import PenaltyParameters
from gpusearch.model.encoding import Encoding, Neighborhood
from gpusearch.model.problem import BaseProblem
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import check_range, chosen, option, with_defaults


@dataclass(frozen=True, kw_only=True)
class Memetic(TabuParameters, MoveParameters, PenaltyParameters, Method):
    """Each searcher improves a child of two members, which then competes for a place."""

    separation: float = separation_option()
    local_search: Literal["tabu", "first", "best", "own"] = option(
        "tabu", "tabu search; or a first- or best-improving descent, or the problem's own"
    )
    crossover: str | None = option(None, operators.CROSSOVER_HELP)
    mutation: str | None = option(
        None, "of a child that equals a parent: " + operators.MUTATION_HELP
    )

    _name = "memetic"
    _topology = "torus"
    _self_test: ClassVar[dict[str, Any]] = {"patience": 8}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("tenure", self.tenure)

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        """A problem's own recombination goes with its own moves, under tabu search."""
        is_general = self.local_search != "tabu" or self.crossover or self.mutation
        if is_general or not self._has_moves_in(problem._walk_encoding):
            return problem._vector_encoding
        return problem._walk_encoding

    def _resolve(self, encoding: Encoding) -> Self:
        resolved = super()._resolve(encoding)._with_neighborhood(encoding)
        moves = resolved._moves(encoding)
        resolved = with_defaults(resolved, **resolved._tabu_defaults(moves))
        check_descent(encoding, self.local_search, "local_search")
        if isinstance(encoding, VectorEncoding):
            names = operators.choose_operators(
                encoding, self.crossover, self.mutation, resolved.neighborhood
            )
            resolved = dataclasses.replace(resolved, crossover=names[0], mutation=names[1])
        scan = 8 + (self.local_search != "own") * 2 * math.ceil(moves.size / STRETCH)
        return with_defaults(
            resolved, patience=moves.patience if self.local_search == "tabu" else scan
        )

    def _algorithm(self, encoding: Encoding) -> Algorithm:
        moves, patience = self._moves(encoding), chosen(self.patience)
        return MemeticIslands(
            encoding=encoding,
            strategy=self._strategy(moves),
            epoch=min(EPOCH, math.ceil(patience / 2)),
            migration_interval=10 * min(patience, 2000),
            patience=patience,
            penalty=self._penalty(encoding),
            moves=self._move_defines(encoding, self.crossover, self.mutation),
            separation=self.separation,
            effort=moves.effort,
        )

    def _strategy(self, moves: Neighborhood) -> Strategy:
        if self.local_search == "tabu":
            return self._tabu_strategy(moves)
        strategy = Strategy(header="methods/local/one_descent.cuh", most_evaluations=moves.size)
        return with_descent(strategy, self.local_search)
