"""The time to prove a job shop optimal, beside OR-Tools CP-SAT on the same cores.

Neither is told the optimum. Needs the `bench` extra and GPUSEARCH_DATA.
"""

import argparse
import time

from common import best_known, read_instance

import gpusearch as gs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--names", default=r"ft10|la(0\d|1\d|20)|abz[56]|orb\d+", help="a regular expression"
    )
    parser.add_argument("--time", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--alone", action="store_true", help="leave CP-SAT out")
    options = parser.parse_args()
    totals: dict[str, float] = {}
    for name, best in best_known("jobshop", options.names).items():
        problem = read_instance("jobshop", name)
        result = gs.solve(problem, prove=True, time=options.time, seed=options.seed, progress=False)
        runs = {"gpusearch": (result.objective, result.bound, result.seconds)}
        if not options.alone:
            from cp_sat import cp_sat

            began = time.perf_counter()
            runs["CP-SAT"] = (
                *cp_sat(problem, options.time, 0, options.seed),
                time.perf_counter() - began,
            )
        cells = (
            f"  {who} {low:5} to {high:5} in {seconds:5.2f} s"
            for who, (high, low, seconds) in runs.items()
        )
        print(f"{name:6} {best:5}", *cells, flush=True)
        totals = {who: totals.get(who, 0) + run[2] for who, run in runs.items()}
    print("in all:", ", ".join(f"{who} {seconds:.1f} s" for who, seconds in totals.items()))


if __name__ == "__main__":
    main()
