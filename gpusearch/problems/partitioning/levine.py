"""Levine's island GA for set partitioning (Osman & Kelly, chapter 2), as a preset of `ga`."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from gpusearch.methods.evolutionary import ga
from gpusearch.methods.evolutionary.parameters import RESTART_HELP
from gpusearch.methods.penalty import CONSTRAINTS_HELP, Constraints
from gpusearch.model.encoding import Encoding
from gpusearch.model.problem import BaseProblem
from gpusearch.settings.options import option


@dataclass(frozen=True, kw_only=True)
class Levine(ga.GA):
    """A steady-state GA in which the ROW heuristic mends one row of a member before each child."""

    constraints: Constraints = option("static", CONSTRAINTS_HELP)
    replacement: Literal["worst", "parent"] = option("worst", "in place of the worst or a parent")
    crossover_rate: float = option(0.6, ga.RATE_HELP, least=0, most=1)
    mutate_crossed: bool = option(False, ga.CROSSED_HELP)
    mutate_duplicates: bool = option(True, ga.DUPLICATES_HELP)
    only_better: bool = option(False, ga.BETTER_HELP)
    restart: bool = option(False, RESTART_HELP)

    _name = "levine"
    _problems = ("set-partitioning",)
    _topology = "torus"
    _migration: ClassVar[dict[str, Any]] = {
        "replace": "tournament",
        "upset": 0.4,
        "only_better": False,
    }
    _steady_population = 100
    _steady_interval = 1000
    _improver = "problems/partitioning/row_heuristic.cuh"

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        return problem._vector_encoding
