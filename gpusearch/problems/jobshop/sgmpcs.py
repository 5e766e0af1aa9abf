"""Tree search for the job shop (Beck, "Solution-guided multi-point constructive search for job shop
scheduling", 2007), and the proof that builds on it."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from gpusearch.methods.base import Algorithm, Method
from gpusearch.problems.jobshop.encoding import ShopEncoding
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.jobshop.tree_search import (
    USUAL_ELITES,
    Diversity,
    GuidedSettings,
    Limits,
    TreeAlgorithm,
)
from gpusearch.settings.options import option

MOST_STAGNATION = 2_000_000  # Of the search before a proof.
DIVES_HELP = "schedules built without a bound, of which the best are the first elites"


@dataclass(frozen=True, kw_only=True)
class SGMPCS(Method):
    """Short tree searches, most of which are guided by an elite schedule. It uses no GPU."""

    elites: int | None = option(
        None,
        f"their number, which is the population; {USUAL_ELITES} by default",
        least=1,
        most=1000,
    )
    p: float = option(0.25, "the chance that a search has no guide", least=0, most=1)
    limits: Limits = option("luby", "the fails of each search: luby, polynomial or none")
    backtracking: Literal["chronological", "lds"] = option(
        "chronological", "chronological, or lds for limited discrepancies"
    )
    diversity: Diversity = option("low", "whom a new schedule replaces: low, medium or high")
    upper_bound: Literal["global", "local"] = option(
        "global", "a search must beat the best (global), or its guide or the worst elite (local)"
    )
    randomness: float = option(
        0.1, "the share of the most contended times to choose from", least=0, most=1
    )
    dives: int = option(50, DIVES_HELP, least=0)

    _name = "sgmpcs"
    _problems = ("jobshop",)
    _topology = "broadcast"
    _needs_host = True
    _shares_tree: ClassVar[bool] = False
    _self_test: ClassVar[dict[str, Any]] = {"dives": 3}

    def _algorithm(self, encoding: ShopEncoding) -> Algorithm:
        settings = GuidedSettings(
            unguided=self.p,
            randomness=self.randomness,
            limits=self.limits,
            diversity=self.diversity,
            uses_discrepancies=self.backtracking == "lds",
            has_local_bound=self.upper_bound == "local",
            dives=self.dives,
        )
        return TreeAlgorithm(encoding, settings, self.elites, self._shares_tree)


@dataclass(frozen=True, kw_only=True)
class Prove(SGMPCS):
    """All islands share one complete tree, for ever longer horizons, while SGMPCS looks for better
    schedules on the side."""

    dives: int = option(0, DIVES_HELP, least=0)

    _name = "prove"
    _shares_tree = True


RESTART = SGMPCS(p=1)
CHRONOLOGICAL = SGMPCS(p=1, limits="none", randomness=0, dives=0)
LDS = SGMPCS(p=1, limits="none", randomness=0, dives=0, backtracking="lds")


def search_before_proof(problem: JobShop) -> tuple[int, float]:
    operations = len(problem._shop.job)
    stagnation = min(5 * operations**2, MOST_STAGNATION)
    return stagnation, stagnation * operations / 10**7
