"""Beck's comparison of tree searches (Tables 7 to 9), and his two factorial experiments, reduced.

He gave each run 3,600 or 1,200 seconds. Here each has one core for `--time` seconds, and a few
dives, since fifty would take much of that. The tables need GPUSEARCH_DATA.
"""

import argparse
import dataclasses
import itertools
import os
import statistics
from concurrent.futures import ThreadPoolExecutor

from common import best_known, gap, read_instance

import gpusearch as gs

SEARCHES = {
    "chronological": gs.SGMPCS(p=1, limits="none", randomness=0, dives=0),
    "lds": gs.SGMPCS(p=1, limits="none", randomness=0, dives=0, backtracking="lds"),
    "restart": gs.SGMPCS(p=1, dives=4),
    "sgmpcs": gs.SGMPCS(dives=4),
}
# Mean errors in percent, against the best values of 2005, in the order above.
PRINTED = {
    "ta(1[1-9]|20)": (9.56, 3.43, 3.89, 1.22),
    "ta(2[1-9]|30)": (7.93, 3.73, 3.66, 1.46),
    "ta(3[1-9]|40)": (19.0, 8.32, 8.13, 1.47),
}
# The factors of each experiment. Their levels go from best to worst as Beck found them.
EXPERIMENTS = [
    {
        "elites": (1, 8),
        "p": (0.25, 1),
        "limits": ("luby", "polynomial"),
        "backtracking": ("chronological", "lds"),
        "diversity": ("medium",),
    },
    {"elites": (4, 12), "p": (0.25, 0, 0.75), "diversity": ("low", "medium", "high")},
]


def makespans(runs: list[tuple[gs.JobShop, gs.SGMPCS]], seconds: float) -> list[float]:
    def run(problem: gs.JobShop, method: gs.SGMPCS) -> float:
        alone = {"islands": 1, "threads": 1, "progress": False}
        return gs.solve(problem, method, time=seconds, seed=1, **alone).objective

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(run, *zip(*runs, strict=True)))


def tables(seconds: float, every: int) -> None:
    for pattern, printed in PRINTED.items():
        best = dict(list(best_known("jobshop", pattern).items())[::every])
        problems = [read_instance("jobshop", name) for name in best]
        for (name, method), theirs in zip(SEARCHES.items(), printed, strict=True):
            found = makespans([(problem, method) for problem in problems], seconds)
            error = statistics.mean(map(gap, found, best.values()))
            print(
                f"{min(best)} {name:14} {error:5.2f}% (printed {theirs:5.2f}%)", *found, flush=True
            )


def factorial(seconds: float, instances: int, size: int) -> None:
    recipe = {"jobs": size, "machines": size, "routing": "workflow"}
    problems = [gs.generate("jobshop", seed=seed, **recipe) for seed in range(instances)]
    best = [gs.solve(problem, time=3, seed=1, progress=False).objective for problem in problems]
    for number, factors in enumerate(EXPERIMENTS, start=1):
        cells = [
            dict(zip(factors, levels, strict=True))
            for levels in itertools.product(*factors.values())
        ]
        errors = []
        for cell in cells:
            method = dataclasses.replace(gs.SGMPCS(dives=12), **cell)
            found = makespans([(problem, method) for problem in problems], seconds)
            errors.append(statistics.mean(map(gap, found, best)))
        for factor, levels in factors.items():
            means = (
                statistics.mean(
                    e for e, cell in zip(errors, cells, strict=True) if cell[factor] == level
                )
                for level in levels
            )
            described = (f"{level} {mean:.2f}%" for level, mean in zip(levels, means, strict=True))
            print(f"experiment {number}, {factor}:", ", ".join(described), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("tables", "factorial"))
    parser.add_argument("--time", type=float, default=30)
    parser.add_argument("--every", type=int, default=1, help="take every k-th instance of a table")
    parser.add_argument("--instances", type=int, default=4, help="in the factorial")
    parser.add_argument("--size", type=int, default=20, help="their jobs and machines")
    options = parser.parse_args()
    if options.part == "tables":
        tables(options.time, options.every)
    else:
        factorial(options.time, options.instances, options.size)


if __name__ == "__main__":
    main()
