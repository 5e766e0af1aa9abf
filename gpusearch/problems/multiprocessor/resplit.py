"""The default search for tasks on processors."""

from dataclasses import dataclass
from typing import Any, ClassVar

from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.local.strategy import Strategy
from gpusearch.problems.multiprocessor.balancing import balancing
from gpusearch.problems.multiprocessor.encoding import TaskEncoding
from gpusearch.settings.options import option


class ResplitSettings(Struct, cpp="Strategy::Settings"):
    persistence: int


@dataclass(frozen=True, kw_only=True)
class Resplit(Method):
    """Tries every way to share some of two processors' tasks between them."""

    depth: int = option(
        10, "the tasks or groups of them whose every combination is tried", least=2, most=16
    )
    persistence: int = option(
        4, "failures for each processor before the busiest must change", least=1, most=10**6
    )

    _name = "resplit"
    _problems = ("multiprocessor",)
    _self_test: ClassVar[dict[str, Any]] = {"depth": 6, "persistence": 1}

    def _algorithm(self, encoding: TaskEncoding) -> Algorithm:
        strategy = Strategy(
            header="problems/multiprocessor/resplit.cuh",
            settings=ResplitSettings(persistence=self.persistence),
            defines={"DEPTH": self.depth},
            most_evaluations=encoding.tasks + (1 << self.depth),
        )
        return balancing(encoding, strategy)
