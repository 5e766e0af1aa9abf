"""Whole generations on OneMax with 1,000 bits, beside the peers. Needs the `bench` extra.

Every GA has binary tournaments, uniform crossover and a flip rate of 1/n. Also measures memory,
growth with the population, and a user's problem against the same one built in.
"""

import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusearch as gs

BITS, MEMBERS, SECONDS = 1000, 1024, 1.0
QUIET: dict[str, Any] = {"seed": 1, "backend": "cpu", "progress": False}


def onemax(**hooks: Any) -> gs.Problem:
    """Without a bound, so that a run goes on after it has found the optimum."""
    return gs.Problem(gs.Bits(BITS), "return x.count();", maximize=True, **hooks)


def ours(problem: gs.Problem, method: Any, **settings: Any) -> float:
    runs = [gs.solve(problem, method, **{"time": SECONDS, **QUIET, **settings}) for _ in range(3)]
    return statistics.median(run.evaluations / run.seconds for run in runs)


def timed(generation: Callable[[], object]) -> float:
    generation()  # Any compilation happens here.
    began, count = time.perf_counter(), 0
    while time.perf_counter() - began < 2 * SECONDS:
        generation()
        count += 1
    return count * MEMBERS / (time.perf_counter() - began)


def with_deap() -> float:
    from deap import algorithms, base, creator, tools

    creator.create("Fitness", base.Fitness, weights=(1.0,))
    creator.create("Member", list, fitness=creator.Fitness)
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda member: (sum(member),))
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", tools.mutFlipBit, indpb=1 / BITS)
    toolbox.register("select", tools.selTournament, tournsize=2)
    members = [creator.Member(random.choices((0, 1), k=BITS)) for _ in range(MEMBERS)]
    return timed(lambda: algorithms.eaSimple(members, toolbox, 0.9, 1.0, 1, verbose=False))


def with_pymoo() -> float:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling

    class OneMax(Problem):
        def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = -x.sum(axis=1)

    operators = {"crossover": UniformCrossover(), "mutation": BitflipMutation()}
    algorithm = GA(MEMBERS, BinaryRandomSampling(), eliminate_duplicates=False, **operators)
    algorithm.setup(
        OneMax(n_var=BITS, n_obj=1, xl=0, xu=1, vtype=bool), termination=("n_gen", 10**6)
    )
    return timed(algorithm.next)


def with_jax() -> float:
    import jax
    import jax.numpy as jnp

    @jax.jit
    def breed(key: Any, members: Any) -> Any:
        key, choosing, crossing, flipping = jax.random.split(key, 4)
        first, second = jax.random.randint(choosing, (2, 2, MEMBERS), 0, MEMBERS)
        ones = members.sum(axis=1)
        mothers, fathers = members[jnp.where(ones[first] >= ones[second], first, second)]
        children = jnp.where(jax.random.bernoulli(crossing, 0.5, members.shape), mothers, fathers)
        return key, children ^ jax.random.bernoulli(flipping, 1 / BITS, members.shape)

    state = [jax.random.key(1), jax.random.bernoulli(jax.random.key(2), 0.5, (MEMBERS, BITS))]

    def generation() -> None:
        state[:] = jax.block_until_ready(breed(*state))

    return timed(generation)


def with_numpy() -> float:
    generator, frequencies = np.random.default_rng(1), np.full(BITS, 0.5, np.float32)

    def generation() -> None:
        members = generator.random((MEMBERS, BITS), np.float32) < frequencies
        best = np.argpartition(members.sum(axis=1), MEMBERS // 2)[MEMBERS // 2 :]
        frequencies[:] = members[best].mean(axis=0)

    return timed(generation)


def peak_megabytes(method: str) -> float:
    script = f"import gpusearch as gs; problem = gs.read('onemax', {BITS})\n"
    script += f"gs.solve(problem, '{method}', population=10**6, iterations=4)"
    return (
        os.wait4(subprocess.Popen([sys.executable, "-c", script]).pid, 0)[2].ru_maxrss * 1024 / 1e6
    )


def main() -> None:
    print("Evaluations a second")
    for method in ("ga", "gene-pool"):
        for islands, size in (
            (1, MEMBERS),
            (16, MEMBERS // 16),
            (16, MEMBERS),
            (1, 10**4),
            (1, 10**5),
            (1, 10**6),
        ):
            rate = ours(onemax(), method, islands=islands, population=size)
            print(f"  {method:9} {islands:2} x {size:<9,} {rate:12,.0f}", flush=True)
    for name, peer in (
        ("DEAP", with_deap),
        ("pymoo", with_pymoo),
        ("JAX", with_jax),
        ("NumPy gene pool", with_numpy),
    ):
        print(f"  {name:24} {peer():12,.0f}", flush=True)


def sizes_and_hooks() -> None:
    for method in ("ga", "gene-pool"):
        print(f"A million members of {method}: {peak_megabytes(method):.0f} MB at the peak")
    built_in = gs.read("trap", BITS)
    mine = gs.Problem(
        gs.Bits(BITS),
        maximize=True,
        objective="""
            int total = 0;
            for (int first = 0; first < n; first += 5) {
                int ones = x[first] + x[first + 1] + x[first + 2] + x[first + 3] + x[first + 4];
                total += ones == 5 ? 5 : 4 - ones;
            }
            return total;""",
        delta={
            "flip": """
                int before = 0;
                for (int k = i / 5 * 5; k < i / 5 * 5 + 5; ++k) before += x[k];
                int after = before + (x[i] ? -1 : 1);
                return (after == 5 ? 5 : 4 - after) - (before == 5 ? 5 : 4 - before);"""
        },
    )
    for method in ("tabu", "anneal"):
        ratio = ours(built_in, method, population=2) / ours(mine, method, population=2)
        print(f"A user's trap under {method} takes {ratio:.2f} times as long as the built-in one")


if __name__ == "__main__":
    sizes_and_hooks()  # First, because a child's peak includes what this process held at the fork.
    main()
