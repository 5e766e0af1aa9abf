"""A run at one moment: each rank's share of it, and the state that resuming needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.log.history import History
from gpusearch.methods.population import Population
from gpusearch.methods.search import Search
from gpusearch.model.encoding import Number
from gpusearch.result import Result, reaches
from gpusearch.run.elites import Elite, best_distinct
from gpusearch.run.setup import Setup

# Arrays by name, each with a row for each island. Those under "raw/" hold kernel memory.
State = Mapping[str, NDArray[Any]]


@dataclass
class Share:
    islands: range
    iterations: int
    total_iterations: int
    evaluations: int
    seconds: float
    bound: Number | None
    elites: list[Elite]
    # Only for a run with a log:
    history: History | None = None
    state: State = field(default_factory=dict)
    shard: str | None = None  # The file that has the state instead.
    failure: str | None = None  # Why that file could not be written.


def result_of(
    setup: Setup, shares: Sequence[Share], reason: str | None, warn: Callable[[str], None]
) -> Result:
    problem = setup.problem
    elites = best_distinct(sorted(elite for share in shares for elite in share.elites))
    best = elites[0]
    score = problem._confirm(best.genotype, best.score, setup.search.population.backend)
    if not score.is_close_to(best.score):
        warn(
            f"the search valued its result at {best.score.objective}, but in full it is worth"
            f" {score.objective}. A delta, the cache or the scratch is wrong, and check=True"
            " (--set problem.check=true) finds where"
        )
    return result_from(setup, shares, [replace(best, score=score), *elites[1:]], reason)


def result_from(
    setup: Setup, shares: Sequence[Share], elites: Sequence[Elite], reason: str | None
) -> Result:
    problem, best = setup.problem, elites[0]
    score, is_feasible = best.score, best.score.is_feasible
    # Only ranks that do not wait for each other can differ, and then only in a lower bound.
    bound = max((share.bound for share in shares if share.bound is not None), default=None)
    return Result(
        problem=problem._kind,
        instance=problem.name,
        method=setup.settings.method_name,
        objective=score.objective,
        feasible=is_feasible,
        optimal=is_feasible and reaches(score.objective, bound, problem.maximize),
        bound=bound,
        solution=problem._solution(best.genotype),
        seed=setup.seed,
        iterations=max(share.iterations for share in shares),
        total_iterations=sum(share.total_iterations for share in shares),
        evaluations=sum(share.evaluations for share in shares),
        seconds=max(share.seconds for share in shares),
        stop_reason=reason,
        backend="+".join(sorted({rank["backend"] for rank in setup.hardware})),
        ranks=setup.world.size,
        _problem=problem,
        _walkers=setup.islands * setup.search.walkers,
        _elite_genotypes=np.array(
            [
                elite.genotype
                for elite in elites
                if elite is best or elite.score.is_feasible == is_feasible
            ]
        ),
    )


def capture_state(population: Population) -> State:
    """The raw arrays, and beside them the members in a form that any version can read."""
    if not population.islands:
        return {}
    arrays = population.read_state()
    members, records = arrays["members"], arrays["records"][:, 0]
    genotypes = population.encoding.unpack(members.reshape(-1)["solution"]).reshape(
        *members.shape, -1
    )
    objectives = members["objective"].copy()
    missing = np.flatnonzero(records["cost"] < members["cost"].min(axis=1))
    places = missing, members["cost"].argmax(axis=1)[missing]
    genotypes[places] = population.encoding.unpack(records["solution"][missing])
    objectives[places] = records["objective"][missing]
    return {
        "genotypes": genotypes,
        "objectives": objectives,
        "evaluations": arrays["tallies"]["evaluations"].sum(axis=1),
        **{f"raw/{name}": array.view(np.uint8) for name, array in arrays.items()},
    }


def restore_state(search: Search, state: State, iteration: int, exactly: bool) -> None:
    population = search.population
    if not population.islands:
        return
    if exactly:
        population.write_state({name: state[f"raw/{name}"] for name in population.state_names})
        return
    genotypes = state["genotypes"].reshape(population.count, -1)
    islands, places = np.divmod(np.arange(population.count), population.size)
    population.place(islands + population.islands.start, places, genotypes)
    population.carry_evaluations(state["evaluations"])
    search.start(iteration)
