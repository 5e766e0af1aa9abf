"""Small runs, written against the public interface alone, so that any release can make them."""

import hashlib
import json

import gpusearch as gs
from tests import examples


def generated(kind, **recipe):
    return lambda: gs.generate(kind, seed=1, **recipe)


# The sizes are those of the self-test, so that the tests share compiled code.
PROBLEMS = {
    "jobshop": generated("jobshop", jobs=8, machines=8),
    "tardiness": generated("tardiness", jobs=40),
    "earliness": generated("earliness", jobs=40),
    "deadlines": generated("earliness", jobs=40, deadlines=(0.25, 1.25)),
    "multiprocessor": generated(
        "multiprocessor", tasks=40, processors=4, durations="uniform", digits=7
    ),
    "set-partitioning": generated(
        "set-partitioning", rows=40, columns=300, lengths=(1, 4), cheapest=False
    ),
    "knapsack": generated("knapsack", items=90, constraints=5),
    "qap": generated("qap", facilities=18, symmetric=False),
    "flowshop": generated("flowshop", jobs=36, machines=12),
    "maxcut": generated("maxcut", vertices=150, edges=900, signed=True),
    "qubo": generated("qubo", variables=150, entries=4000),
    "tsp": generated("tsp", cities=120),
    "onemax": lambda: gs.read("onemax", 150),
    "trap": lambda: gs.read("trap", 150),
    "nk": lambda: gs.read("nk", 150),
    "tour": examples.tour,
    "balance": examples.balance,
    "cached": examples.knapsack,
    "python": lambda: gs.Problem(gs.Bits(64), lambda x: x[:, ::2].sum(axis=1), maximize=True),
}
# These store names and decimals, and take the other forms that a log gives an instance.
NAMED = {
    "named-shop": lambda: gs.JobShop(
        [[("saw", 3), ("lathe", 2)], [("lathe", 4), ("saw", 1)], [("saw", 2), ("lathe", 6)]],
        job_names=["Ä", "=B", 7],
    ),
    "decimal-jobs": lambda: gs.Tardiness(
        [1.5, 2.25, 3, 1], [0.1, 2, 1, 3], [1, 2, 2.5, 4], job_names=list("abcd")
    ),
    "decimal-items": lambda: gs.Knapsack([1.5, 2, 3.1], [[1.25, 2, 3], [2, 1, 1]], [4, 3]),
    "distances": lambda: gs.TSP(
        distances=examples.LENGTH, city_names=[f"city {number}" for number in range(14)]
    ),
}

STEP = "long long move = random(moves); return value(move) <= current ? move : -1;"
# With these, a short run stalls and restarts too.
SHORT = {
    **{name: {"patience": 8} for name in ("memetic", "tabu", "taillard", "ga", "gene-pool")},
    **{name: {"patience": 2} for name in ("ils", "multistart", "grasp")},
    **{name: {"patience": 16} for name in ("anneal", "critical-event")},
    **{name: {"dives": 3} for name in ("sgmpcs", "restart", "prove")},
    "rule": {"step": STEP, "patience": 16},
    "dynasearch": {"patience": 4, "window": 12, "backtrack": 2},
    "resplit": {"depth": 6, "persistence": 1},
    "wedelin": {"growth": 0.15},
    "core": {"patience": 6, "core": 14},
}
ADAPTIVE = {"constraints": "adaptive", "penalty_period": 2}
SEEDED = [
    *(("jobshop", name, {}) for name in ("memetic", "tabu", "taillard", "ga", "gene-pool")),
    *(("jobshop", name, {}) for name in ("anneal", "multistart", "rule", "sgmpcs", "restart")),
    *(("jobshop", name, {}) for name in ("chronological", "lds", "prove")),
    ("jobshop", "windows", {"rounds": 3, "window": 16, "moves": 4}),
    ("jobshop", "ils", {"small_steps": 5}),
    ("jobshop", "ils", {"neighborhood": "insert"}),
    ("jobshop", "anneal", {"repair": 0.1, "return_after": 5}),
    ("jobshop", "anneal", {"acceptance": "threshold"}),
    ("jobshop", "memetic", {"start": "mwkr"}),
    ("jobshop", "memetic", {"prove": True}),
    *(("tardiness", name, {}) for name in ("dynasearch", "congram", "grasp")),
    ("earliness", "dynasearch", {}),
    ("deadlines", "anneal", {}),
    *(("multiprocessor", name, {}) for name in ("resplit", "tgr")),
    ("multiprocessor", "tgr", {"tabus": "solutions", "choice": "probabilistic"}),
    *(("set-partitioning", name, {}) for name in ("wedelin", "levine")),
    *(("knapsack", name, {}) for name in ("core", "critical-event", "ga")),
    ("qap", "memetic", {}),
    ("flowshop", "ils", {}),
    ("maxcut", "anneal", {}),
    ("qubo", "anneal", {}),
    ("tsp", "ils", {}),
    ("onemax", "gene-pool", {}),
    ("trap", "ga", {}),
    ("nk", "memetic", {"migration.replace": "tournament", "migration.emigrants": "random"}),
    (
        "tour",
        "tabu",
        {"strategy": "reactive", "candidates": 3, "frequency_penalty": 1, "subsets": 2},
    ),
    ("tour", "ga", {"replacement": "parent", "selection": "rank", "crossover": "cx", **ADAPTIVE}),
    ("balance", "tabu", {"strategy": "thresholding", "candidates": 2}),
    ("balance", "memetic", {"local_search": "first"}),
    ("python", "ga", {}),
]


def title(problem, method, settings):
    return " ".join([problem, method, *(f"{name}={value}" for name, value in settings.items())])


def short_run(problem, method=None, settings=(), iterations=60, **more):
    return gs.solve(
        problem,
        method,
        settings=SHORT.get(method, {}) | dict(settings),
        iterations=iterations,
        seed=1,
        islands=3,
        population=3,
        migration={"topology": "ring", "interval": 10},
        backend="cpu",
        **more,
    )


def seeded_result(problem, method, settings):
    result = short_run(PROBLEMS[problem](), method, settings)
    counts = ("objective", "iterations", "evaluations", "stop_reason")
    return {name: getattr(result, name) for name in counts} | {"elites": digest(result.elites)}


def whole_log(path):
    """All that `gs.load` gives, with each long part as a digest."""
    run = gs.load(path)
    result, problem = run.result, run.problem
    tables = {name: getattr(run, name) for name in ("history", "improvements", "migrations")}
    return {
        **{f"result/{name}": value for name, value in result.to_dict().items()},
        **{f"settings/{name}": value for name, value in run.settings.items()},
        "result/solution": digest(result.solution),
        "elites": digest(result.elites),
        "segments": len(run.segments),
        "problem": repr(problem),
        **{
            f"{table}/{name}": digest(column.tolist())
            for table, columns in tables.items()
            for name, column in columns.items()
        },
    }


def digest(value):
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]
