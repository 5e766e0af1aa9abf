"""Thesen's tabu searches ("Design and evaluation of tabu search algorithms for multiprocessor
scheduling")."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.methods.balancing import Balancing
from gpusearch.methods.searchers import STEPPING
from gpusearch.options import option
from gpusearch.problems.encoding import Defines, Encoding, capacity

MOST_SAMPLED = 256  # Of a processor's tasks, as in `thesen.cuh`.


@dataclass(frozen=True, kw_only=True)
class Thesen(Balancing):
    """Exchanges a task or two between the busiest and the least busy processor. The defaults are
    the paper's best variant, TGR."""

    tabus: Literal["tasks", "solutions"] = option("tasks", "tasks (T) or hashed solutions (S)")
    choice: Literal["greedy", "probabilistic"] = option("greedy", "greedy (G) or probabilistic (P)")
    access: Literal["random", "fixed"] = option(
        "random", "how much of the list counts in a move: random (R) or fixed (F)"
    )
    length: int = option(9, "the length of the tabu list (L)", least=0, most=1024)
    frequency_penalty: bool = option(False, "penalise tasks that have moved often")
    random_after: int = option(1000, "moves without a smaller spread before a random one", least=1)

    _name = "tgr"
    _hurried: ClassVar[dict[str, Any]] = {}

    def _program(self, encoding: Encoding) -> Program:
        defines: Defines = {
            "HISTORY": capacity(max(self.length, 1), 64) if self.tabus == "solutions" else 0,
            "PROBABILISTIC": int(self.choice == "probabilistic"),
            "FREQUENCY_MEMORY": int(self.frequency_penalty),
        }
        return self._assemble(encoding, ("methods/thesen.cuh", *STEPPING), defines)

    def _strategy(self) -> tuple[Argument, ...]:
        return self.length, self.access == "random", self.random_after

    def _most_evaluations(self, tasks: int) -> int:
        return tasks if self.choice == "greedy" else (min(tasks, MOST_SAMPLED) + 1) ** 2
