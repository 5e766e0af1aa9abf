"""The default search beside HiGHS, on set partitioning or the knapsack.

Both have the same cores and time limit, and stop at the best-known value. A time runs from the
arrays to the answer, so ours includes presolve and multipliers, but not compilation. Needs the
`bench` extra and GPUSEARCH_DATA.
"""

import argparse
import contextlib
import io
import os
import statistics
import time

import highspy
import numpy as np
from common import best_known, gap, read_instance
from scipy.sparse import csc_array

import gpusearch as gs

NAMES = {"set-partitioning": r"spp(nw|kl)\d+", "knapsack": r"mknapcb[369]_0[1-5]"}
Problem = gs.SetPartitioning | gs.Knapsack


def ours(problem: Problem, seconds: float, target: float, seed: int) -> float:
    result = gs.solve(problem, time=seconds, target=target, seed=seed, progress=False)
    return result.objective if result.feasible else np.inf


def highs(problem: Problem, seconds: float, target: float, seed: int) -> float:
    model = highspy.HighsLp()
    if isinstance(problem, gs.Knapsack):
        costs, matrix = -problem.profits, csc_array(problem.weights)
        model.row_lower_, model.row_upper_ = 0 * problem.capacities, problem.capacities
    else:
        costs, matrix = problem.costs, problem.matrix
        model.row_lower_ = model.row_upper_ = np.ones(matrix.shape[0])
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = costs, 0 * costs, np.ones(len(costs))
    model.integrality_ = [highspy.HighsVarType.kInteger] * len(costs)
    columns = model.a_matrix_
    columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data
    sign, solver = -1 if problem.maximize else 1, highspy.Highs()
    settings = {
        "output_flag": False,
        "time_limit": seconds,
        "objective_target": sign * target + 1e-3,
        "mip_rel_gap": 0.0,
        "threads": len(os.sched_getaffinity(0)),
        "random_seed": seed,
    }
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    solver.run()
    return sign * round(solver.getInfo().objective_function_value, 4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", choices=NAMES)
    parser.add_argument("--names", help="a regular expression")
    parser.add_argument("--time", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--solvers", nargs="+", default=["gpusearch", "HiGHS"])
    options = parser.parse_args()
    solvers = {name: {"gpusearch": ours, "HiGHS": highs}[name] for name in options.solvers}
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in solvers}
    for name, best in best_known(options.problem, options.names or NAMES[options.problem]).items():
        with contextlib.redirect_stderr(io.StringIO()):  # Compiles, and warns of no solution.
            gs.solve(read_instance(options.problem, name), iterations=0)
        for label, solver in solvers.items():
            problem, began = read_instance(options.problem, name), time.perf_counter()
            found = solver(problem, options.time, best, options.seed)
            runs[label].append((gap(found, best, problem.maximize), time.perf_counter() - began))
        cells = (f"  {label} {r[-1][0]:6.3f}% in {r[-1][1]:6.2f} s" for label, r in runs.items())
        print(f"{name:12}", *cells, flush=True)
    for label, results in runs.items():
        gaps, times = zip(*results, strict=True)
        print(
            f"{label}: mean gap {statistics.mean(gaps):.3f}%, {sum(g <= 0 for g in gaps)} of"
            f" {len(gaps)} reached; median {statistics.median(times):.2f} s,"
            f" total {sum(times):.1f} s"
        )


if __name__ == "__main__":
    main()
