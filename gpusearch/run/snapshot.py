"""A run at one moment: each rank's share of it, and the state that resuming needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import GpusearchError
from gpusearch.methods.base import Search
from gpusearch.methods.population import Population
from gpusearch.result import Result
from gpusearch.run.elites import Elite, best_distinct
from gpusearch.run.history import History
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
    elites: list[Elite]
    # Only for a run with a log:
    history: History | None = None
    state: State = field(default_factory=dict)
    shard: str | None = None  # The file that has the state instead.
    failure: str | None = None  # Why that file could not be written.


def result_of(setup: Setup, shares: Sequence[Share], reason: str | None) -> Result:
    problem = setup.problem
    elites = best_distinct(sorted(elite for share in shares for elite in share.elites))
    solution = problem._solution(elites[0].genotype)
    objective = problem.evaluate(solution)
    if objective != elites[0].cost:
        raise GpusearchError(
            f"the kernels valued a solution at {elites[0].cost}, but it is worth {objective}."
            " Run `gpusearch doctor`, and please report this"
        )
    return Result(
        problem=problem._kind,
        instance=problem.name,
        method=setup.settings.method_name,
        objective=objective,
        feasible=True,
        optimal=objective == problem.bound,
        bound=problem.bound,
        solution=solution,
        seed=setup.seed,
        iterations=max(share.iterations for share in shares),
        total_iterations=sum(share.total_iterations for share in shares),
        evaluations=sum(share.evaluations for share in shares),
        seconds=max(share.seconds for share in shares),
        stop_reason=reason,
        backend="+".join(sorted({rank["backend"] for rank in setup.hardware})),
        ranks=setup.world.size,
        _problem=problem,
        _elite_genotypes=np.array([elite.genotype for elite in elites]),
    )


def capture_state(population: Population) -> State:
    """The raw arrays, and beside them the members in a form that any version can read."""
    if not population.islands:
        return {}
    arrays = population.read_state()
    members, records = arrays["members"].copy(), arrays["records"][:, 0]
    missing = np.flatnonzero(records["cost"] < members["cost"].min(axis=1))
    members[missing, members["cost"].argmax(axis=1)[missing]] = records[missing]
    genotypes = population.encoding.unpack(members.reshape(-1)["solution"])
    return {
        "genotypes": genotypes.reshape(*members.shape, -1),
        "objectives": members["cost"],
        "evaluations": arrays["evaluations"].sum(axis=1),
        **{f"raw/{name}": array.view(np.uint8) for name, array in arrays.items()},
    }


def restore_state(search: Search, state: State, iteration: int, exactly: bool) -> None:
    population = search.population
    if not population.islands:
        return
    if exactly:
        population.write_state({name: state[f"raw/{name}"] for name in population.arrays})
        return
    genotypes = state["genotypes"].reshape(population.count, -1)
    islands, places = np.divmod(np.arange(population.count), population.size)
    population.place(islands + population.islands.start, places, genotypes)
    population.carry_evaluations(state["evaluations"])
    search.start(iteration)
