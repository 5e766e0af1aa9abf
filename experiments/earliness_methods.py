"""Chapter 5 of Osman & Kelly: multi-start descent, GRASP, a GA and genetic local search.

As there, ten instances of 100 jobs get three million evaluations from each method, and the error is
from the best value that any method found. The default search is added, as a check on that value.
"""

import argparse
import itertools

import numpy as np
from common import gap

import gpusearch as gs


def methods(move: str) -> dict[str, tuple[object, int, float]]:
    """With the settings of the chapter's Figures 1 and 2: each one's members and printed error."""
    swaps = move == "swap"
    grasp = (
        {"direction": "forward", "candidates": 4}
        if swaps
        else {"direction": "backward", "candidates": 7}
    )
    breeding = {"crossover": "ox-uniform", "mutation": move}
    steady = {"replacement": "worst", "tournament_size": 1, "crossover_rate": 1, "restart": False}
    return {
        "multi-start": (gs.MultiStart(neighborhood=move), 1, 0.194 if swaps else 0.660),
        "best-improving": (
            gs.MultiStart(neighborhood=move, improvement="best"),
            1,
            0.622 if swaps else 4.694,
        ),
        "GRASP": (gs.GRASP(neighborhood=move, gain=6, **grasp), 1, 0.053 if swaps else np.nan),
        "GA": (gs.GA(mutation_rate=0.01, **steady, **breeding), 1000, 0.536 if swaps else 0.593),
        "genetic local search": (
            gs.Memetic(neighborhood=move, local_search="first", separation=0, **breeding),
            20,
            0.017 if swaps else 0.201,
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=3_000_000)
    budget = {
        "evaluations": parser.parse_args().evaluations,
        "seed": 1,
        "threads": 1,
        "progress": False,
    }
    classes = itertools.product((0.2, 0.4), (0.2, 0.4, 0.6, 0.8, 1.0))
    problems = [
        gs.generate("earliness", jobs=100, factor=factor, range=spread, seed=seed)
        for seed, (factor, spread) in enumerate(classes)
    ]
    trials = {
        f"{name}, {move}": trial
        for move in ("swap", "insert")
        for name, trial in methods(move).items()
    }
    found = {
        label: [
            gs.solve(problem, method, population=size, **budget).objective for problem in problems
        ]
        for label, (method, size, _) in trials.items()
    }
    found["dynasearch, 0.2 s"] = [
        gs.solve(problem, time=0.2, seed=1, progress=False).objective for problem in problems
    ]
    best = np.min(list(found.values()), axis=0)
    print(f"{'method':30} error %  printed")
    for label, values in found.items():
        theirs = trials[label][2] if label in trials else np.nan
        print(
            f"{label:30} {np.mean(list(map(gap, values, best))):7.3f} {theirs:8.3f}".removesuffix(
                "nan"
            )
        )


if __name__ == "__main__":
    main()
