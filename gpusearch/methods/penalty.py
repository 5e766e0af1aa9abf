"""How a search weighs violation against the objective. Mirrors `kernels/methods/fitness.cuh`."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from gpusearch.backends.structs import Struct
from gpusearch.model.encoding import Defines, Encoding
from gpusearch.settings.options import option

Constraints = Literal["feasible-first", "static", "adaptive"]
CONSTRAINTS_HELP = "how violation counts: feasible-first, or a static or adaptive penalty"


class PenaltySettings(Struct, cpp="PenaltySettings"):
    weight: float
    period: int


class Penalty(NamedTuple):
    rule: str = "feasible_first"  # One of the kernels' `Constraints`.
    settings: PenaltySettings = PenaltySettings(weight=1, period=1)

    @property
    def defines(self) -> Defines:
        return {"CONSTRAINTS": self.rule}


@dataclass(frozen=True, kw_only=True)
class PenaltyParameters:
    """A part of the methods that know nothing of constraints but how far they are violated."""

    constraints: Constraints = option("feasible-first", CONSTRAINTS_HELP)
    penalty: float = option(
        1.0, "the weight of violation; if adaptive, at first", least=1e-30, most=1e100
    )
    penalty_period: int = option(5, "like observations in a row that change the weight", least=1)

    def _penalty(self, encoding: Encoding) -> Penalty:
        rule = self.constraints if encoding.is_constrained else "feasible-first"
        return Penalty(
            {"static": "fixed"}.get(rule, rule.replace("-", "_")),
            PenaltySettings(weight=self.penalty, period=self.penalty_period),
        )
