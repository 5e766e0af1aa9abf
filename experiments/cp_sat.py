"""A job shop in OR-Tools CP-SAT, with a worker for each core."""

import itertools
import os

from ortools.sat.python import cp_model

import gpusearch as gs


class StopAt(cp_model.CpSolverSolutionCallback):
    def __init__(self, target: int) -> None:
        super().__init__()
        self.target = target

    def on_solution_callback(self) -> None:
        if self.objective_value <= self.target:
            self.stop_search()


def cp_sat(problem: gs.JobShop, seconds: float, target: int, seed: int) -> tuple[int, int]:
    """The makespan and the bound."""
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
    solution = [[solver.value(start) for start in times] for times in starts]
    return int(problem.evaluate(solution)), round(solver.best_objective_bound)
