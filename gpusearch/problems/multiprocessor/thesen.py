"""Thesen's tabu searches ("Design and evaluation of tabu search algorithms for multiprocessor
scheduling")."""

from dataclasses import dataclass
from typing import Literal

from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.local.strategy import Strategy
from gpusearch.model.encoding import capacity
from gpusearch.problems.multiprocessor.balancing import balancing
from gpusearch.problems.multiprocessor.encoding import TaskEncoding
from gpusearch.settings.options import option

MOST_SAMPLED = 256  # Of a processor's tasks, as in `thesen.cuh`.


class ThesenSettings(Struct, cpp="Strategy::Settings"):
    length: int
    is_random: bool
    random_after: int


@dataclass(frozen=True, kw_only=True)
class Thesen(Method):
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
    _problems = ("multiprocessor",)

    def _algorithm(self, encoding: TaskEncoding) -> Algorithm:
        sampled_pairs = (min(encoding.tasks, MOST_SAMPLED) + 1) ** 2
        strategy = Strategy(
            header="problems/multiprocessor/thesen.cuh",
            settings=ThesenSettings(
                length=self.length,
                is_random=self.access == "random",
                random_after=self.random_after,
            ),
            defines={
                "HISTORY": capacity(max(self.length, 1), 64) if self.tabus == "solutions" else 0,
                "PROBABILISTIC": int(self.choice == "probabilistic"),
                "FREQUENCY_MEMORY": int(self.frequency_penalty),
            },
            most_evaluations=encoding.tasks if self.choice == "greedy" else sampled_pairs,
        )
        return balancing(encoding, strategy)
