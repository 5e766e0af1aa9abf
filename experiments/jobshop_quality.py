"""The default job-shop search beside OR-Tools CP-SAT, on the same cores for the same time.

Both stop early at the best-known makespan. Needs the `bench` extra and GPUSEARCH_DATA.
"""

import argparse
import statistics

from common import best_known, gap, read_instance

import gpusearch as gs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--names", default=r"ta(1[1-9]|[23]\d|40)", help="a regular expression")
    parser.add_argument("--time", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--alone", action="store_true", help="leave CP-SAT out")
    options = parser.parse_args()
    gaps: dict[str, list[float]] = {}
    for name, best in best_known("jobshop", options.names).items():
        problem = read_instance("jobshop", name)
        result = gs.solve(
            problem, time=options.time, target=best, seed=options.seed, progress=False
        )
        found = {"gpusearch": result.objective}
        if not options.alone:
            from cp_sat import cp_sat

            found["CP-SAT"] = cp_sat(problem, options.time, best, options.seed)[0]
        for solver, makespan in found.items():
            gaps.setdefault(solver, []).append(gap(makespan, best))
        print(
            f"{name:6} best known {best:5}", *(f" {s} {v:5}" for s, v in found.items()), flush=True
        )
    for solver, values in gaps.items():
        hits = sum(value <= 0 for value in values)
        print(f"{solver}: mean gap {statistics.mean(values):.2f}%, {hits} of {len(values)} reached")


if __name__ == "__main__":
    main()
