"""The default search for tasks on processors."""

from dataclasses import dataclass
from typing import Any, ClassVar

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.methods.balancing import Balancing
from gpusearch.methods.searchers import STEPPING
from gpusearch.options import option
from gpusearch.problems.encoding import Encoding


@dataclass(frozen=True, kw_only=True)
class Resplit(Balancing):
    """Tries every way to share some of two processors' tasks between them."""

    depth: int = option(
        10, "the tasks or groups of them whose every combination is tried", least=2, most=16
    )
    persistence: int = option(
        4, "failures for each processor before the busiest must change", least=1, most=10**6
    )

    _name = "resplit"
    _hurried: ClassVar[dict[str, Any]] = {"depth": 6, "persistence": 1}

    def _program(self, encoding: Encoding) -> Program:
        return self._assemble(encoding, ("methods/resplit.cuh", *STEPPING), {"DEPTH": self.depth})

    def _strategy(self) -> tuple[Argument, ...]:
        return (self.persistence,)

    def _most_evaluations(self, tasks: int) -> int:
        return tasks + (1 << self.depth)
