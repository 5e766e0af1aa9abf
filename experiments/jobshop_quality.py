"""The default job-shop search beside OR-Tools CP-SAT, on the same cores for the same time.

Both stop early at the best-known makespan. Needs the `bench` extra and GPUSEARCH_DATA.
"""

import argparse
import itertools
import os
import statistics

from common import best_known, gap, read_instance
from ortools.sat.python import cp_model

import gpusearch as gs


class StopAt(cp_model.CpSolverSolutionCallback):
    def __init__(self, target: int) -> None:
        super().__init__()
        self.target = target

    def on_solution_callback(self) -> None:
        if self.objective_value <= self.target:
            self.stop_search()


def cp_sat(problem: gs.JobShop, seconds: float, target: int, seed: int) -> int:
    model = cp_model.CpModel()
    horizon = sum(time for job in problem.jobs for _, time in job)
    makespan = model.new_int_var(0, horizon, "makespan")
    starts = [[model.new_int_var(0, horizon, "") for _ in job] for job in problem.jobs]
    machines: dict[int | str, list[cp_model.IntervalVar]] = {}
    for job, times in zip(problem.jobs, starts, strict=True):
        for (machine, time), (start, following) in zip(
            job, itertools.pairwise([*times, makespan]), strict=True
        ):
            model.add(start + time <= following)
            interval = model.new_fixed_size_interval_var(start, time, "")
            machines.setdefault(machine, []).append(interval)
    for intervals in machines.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = len(os.sched_getaffinity(0))
    solver.parameters.random_seed = seed
    solver.solve(model, StopAt(target))
    return problem.evaluate([[solver.value(start) for start in times] for times in starts])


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
            found["CP-SAT"] = cp_sat(problem, options.time, best, options.seed)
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
