"""Tree search for the job shop (Beck, "Solution-guided multi-point constructive search for job shop
scheduling", 2007), and the proof that builds on it."""

import typing
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from gpusearch.backends.base import Argument, Module
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.base import Method, Proofs, Resources, Search, Stage
from gpusearch.methods.population import TALLY, Layout, Population
from gpusearch.options import LARGEST_COUNT, option
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding, Number
from gpusearch.problems.jobshop.encoding import ShopEncoding
from gpusearch.problems.jobshop.trees import tree_defines

ROUND = 256  # Fails.
USUAL_ELITES = 4
KNOWLEDGE = np.dtype([(name, np.int64) for name in ("best", "bound", "share_bound")])

# In the order of the enumerations in `guided.cuh`.
Limits = Literal["luby", "polynomial", "none"]
Diversity = Literal["low", "medium", "high"]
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
    _hurried: ClassVar[dict[str, Any]] = {"dives": 3}

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        return problem._encoding

    def _check(self, encoding: Encoding, population: int | None, is_asynchronous: bool) -> None:
        assert isinstance(encoding, ShopEncoding)
        tree_defines(encoding.shop)
        if population and self.elites and population != self.elites:
            raise InputError("elites is the population, so give only one of them").about("elites")
        if is_asynchronous and self._shares_tree:
            raise InputError("a proof needs its ranks in step").about("migration.asynchronous")

    @property
    def _shares_tree(self) -> bool:
        return False

    def _migration_interval(self) -> int:
        return ROUND

    def _hot_kernel(self) -> str:
        return "search_trees"

    def _program(self, encoding: Encoding) -> Program:
        assert isinstance(encoding, ShopEncoding)
        defines = {**tree_defines(encoding.shop), "PROVES": int(self._shares_tree)}
        return self._assemble(encoding, ("constraints/solvers.cuh",), defines)

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        # Without chance or a shared tree, further islands would only repeat the first.
        is_varied = self.randomness > 0 or self._shares_tree
        return resources.islands or (
            resources.teams if is_varied else 1
        ), self.elites or USUAL_ELITES

    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout:
        types = {"solvers": module.opaque("Solver"), "knowledge": KNOWLEDGE, "tallies": TALLY}
        return Layout({name: (dtype, 1) for name, dtype in types.items()})

    def _search(self, population: Population, logged: bool) -> Search:
        return TreeSearch(population, self)


@dataclass(frozen=True, kw_only=True)
class Prove(SGMPCS):
    """All islands share one complete tree, for ever longer horizons, while SGMPCS looks for better
    schedules on the side."""

    dives: int = option(0, DIVES_HELP, least=0)

    _name = "prove"

    @property
    def _shares_tree(self) -> bool:
        return True


class TreeSearch(Search):
    epoch = ROUND
    ramp = 2
    walkers = 1
    most_evaluations = 3
    has_steps = True

    def __init__(self, population: Population, method: SGMPCS) -> None:
        super().__init__(population)
        self._arrays = tuple(
            population.arrays[name] for name in ("solvers", "knowledge", "tallies")
        )
        self._settings: Argument = (
            method.p,
            method.randomness,
            typing.get_args(Limits).index(method.limits),
            typing.get_args(Diversity).index(method.diversity),
            method.backtracking == "lds",
            method.upper_bound == "local",
            method.dives,
        )

    def _launch(self, kernel: str, *arguments: Argument) -> None:
        solvers = *self._arrays, self.population.all_islands, self._settings
        self.population.on_islands(kernel, solvers, *arguments)

    def start(self, iteration: int) -> None:
        self._launch("start_solvers", iteration)

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        self._launch("search_trees", end, LARGEST_COUNT)

    def advance_steps(self, iteration: int, steps: int, stage: Stage) -> None:
        self._launch("search_trees", iteration + 1, steps)

    def settle(self, stage: Stage) -> None:
        """The members are always up to date."""

    def renew(self, iteration: int, migrated: bool) -> None:
        """A migrant guides later searches, and disturbs none."""

    def proofs(self) -> Proofs:
        known = self.population.arrays["knowledge"].read()
        alone, shared = known["bound"].max(initial=0), known["share_bound"].min(initial=2**62)
        return Proofs(int(alone), int(shared))

    def learn(self, best: Number, bound: Number) -> None:
        self._launch("share_knowledge", int(best), int(bound))


RESTART = SGMPCS(p=1)
CHRONOLOGICAL = SGMPCS(p=1, limits="none", randomness=0, dives=0)
LDS = SGMPCS(p=1, limits="none", randomness=0, dives=0, backtracking="lds")
