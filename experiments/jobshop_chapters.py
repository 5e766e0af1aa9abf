"""Annealing and large steps, beside the mean makespans of Osman & Kelly's chapters 15 and 14.

A run stops early at the optimum. Needs GPUSEARCH_DATA.
"""

import argparse
import statistics

from common import best_known, read_instance

import gpusearch as gs

PRINTED = {"anneal": {"ft10": 932.45, "la21": 1049.3}, "ils": {"ft10": 938, "la21": 1055}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time", type=float, default=10)
    parser.add_argument("--runs", type=int, default=5)
    options, optima = parser.parse_args(), best_known("jobshop")
    for method, means in PRINTED.items():
        for name, printed in means.items():
            problem, limits = (
                read_instance("jobshop", name),
                {"time": options.time, "target": optima[name]},
            )
            found = [
                gs.solve(problem, method, seed=seed, progress=False, **limits).objective
                for seed in range(options.runs)
            ]
            print(
                f"{method:6} {name} {statistics.mean(found):7.1f} (printed {printed})",
                *found,
                flush=True,
            )


if __name__ == "__main__":
    main()
