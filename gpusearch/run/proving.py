"""`--prove`: a search supplies elites, and a complete search takes over from them."""

import dataclasses
from collections.abc import Callable

from gpusearch.model.problem import BaseProblem
from gpusearch.registry import find_proof
from gpusearch.run.driver import Context, Outcome, Plan, execute
from gpusearch.run.settings import Settings
from gpusearch.run.setup import resolve
from gpusearch.settings.groups import Budget, Horizon, Migration, Start

TIME_SHARE = 0.3  # At most, for the first search.
MOVES_PER_FAIL = 20  # With a budget in counts, the first search gets as much work as the second.


def prepare_proof(problem: BaseProblem, given: Settings) -> Callable[[Plan, Context], Outcome]:
    """Checks the settings, and returns what runs a plan of them."""
    proof, start = find_proof(problem), given.start
    islands = start.islands or (start.population and 1)
    second = resolve(
        problem,
        Settings(
            proof.method._name,
            proof.method,
            Start(seed=start.seed, islands=islands),
            given.budget,
            Horizon(),
            Migration(),
            given.checkpoint,
        ),
    )
    budget, (stagnation, seconds) = second.budget, proof.first_search(problem)
    counts = [count for count in (budget.iterations, budget.evaluations) if count is not None]
    brief = Budget(
        time=budget.time and TIME_SHARE * budget.time,
        iterations=min([4 * stagnation, *(MOVES_PER_FAIL * count for count in counts)]),
        stagnation=stagnation,
        target=budget.target,
    )
    # A large instance runs out of time first, so its schedules must follow the clock.
    is_rushed = brief.time and brief.time < seconds
    horizon = Horizon(time=max(brief.time or 0, 0.001)) if is_rushed else Horizon()
    horizon = horizon if given.horizon == Horizon() else given.horizon
    first = resolve(problem, dataclasses.replace(given, budget=brief, horizon=horizon))

    def run(plan: Plan, context: Context) -> Outcome:
        found = execute(dataclasses.replace(plan, settings=first, folder=None), context).result
        settings = dataclasses.replace(
            second, start=dataclasses.replace(second.start, seed=found.seed)
        )
        return execute(
            Plan(
                problem, settings, found._elite_genotypes, plan.folder, supplier=found, out=plan.out
            ),
            context,
        )

    return run
