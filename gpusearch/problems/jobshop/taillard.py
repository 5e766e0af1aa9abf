"""Taillard's generator and his eighty instances.

The seeds in `taillard.csv` are from E. Taillard, "Benchmarks for basic scheduling problems"
(EJOR 64, 1993). The best-known makespans are ScheduleOpt/benchmarks' of August 2026.
"""

import functools
import re
from pathlib import Path

from gpusearch.problems.common.taillard import Stream, read_published
from gpusearch.problems.jobshop.problem import JobShop


def draw_jobs(
    jobs: int, stages: list[range], times: tuple[int, int], time_seed: int, machine_seed: int
) -> list[list[tuple[int, int]]]:
    """Jobs that pass through the stages in turn, visiting each one's machines in random order."""
    durations, routes = Stream(time_seed), Stream(machine_seed)
    return [
        [
            (machine, durations.between(*times))
            for stage in stages
            for machine in routes.shuffled(stage)
        ]
        for _ in range(jobs)
    ]


@functools.cache
def _published() -> dict[str, list[int]]:
    return read_published(Path(__file__).with_suffix(".csv"))


def name_of(header: list[int]) -> str | None:
    """The instance with these numbers of jobs and machines and these two seeds."""
    return next((name for name, row in _published().items() if row[:4] == header), None)


def rebuild(name: str) -> JobShop | None:
    match = re.fullmatch(r"ta(\d\d?)", name.lower())
    name = f"ta{int(match[1]):02}" if match else ""
    if name not in _published():
        return None
    jobs, machines, time_seed, machine_seed, best_known = _published()[name]
    problem = JobShop(
        draw_jobs(jobs, [range(machines)], (1, 99), time_seed, machine_seed), name=name
    )
    problem._best_known = best_known
    return problem
