"""Taillard's generator and his 120 flow shops, and writing one to a file.

The seeds in `taillard.csv` are from E. Taillard, "Benchmarks for basic scheduling problems"
(EJOR 64, 1993). The best-known makespans are those of TimefoldAI/timefold-solver-benchmarks.
"""

import functools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpusearch.files.table import format_table
from gpusearch.problems.common.draws import Draws
from gpusearch.problems.common.taillard import Stream, read_published
from gpusearch.problems.flowshop.problem import FlowShop, check_size
from gpusearch.settings.options import Options, option


@dataclass(frozen=True, kw_only=True)
class FlowRecipe(Options):
    jobs: int = option(50, "the number of jobs", least=1)
    machines: int = option(20, "the number of machines", least=1)


def generate_flow_shop(recipe: FlowRecipe, seed: int) -> FlowShop:
    check_size(recipe.jobs, recipe.machines)
    durations = Draws(seed).integers(1, 99, (recipe.jobs, recipe.machines))
    return FlowShop(durations, name=f"flowshop-{recipe.jobs}x{recipe.machines}-seed{seed}")


@functools.cache
def _published() -> dict[str, list[int]]:
    return read_published(Path(__file__).with_name("taillard.csv"))


def name_of(header: list[int]) -> str | None:
    """The instance with these numbers of jobs and machines and this seed."""
    return next((name for name, row in _published().items() if row[:3] == header), None)


def rebuild(name: str) -> FlowShop | None:
    match = re.fullmatch(r"ta(\d{1,3})", name.lower())
    name = f"ta{int(match[1]):03}" if match else ""
    if name not in _published():
        return None
    jobs, machines, seed, best_known = _published()[name]
    stream = Stream(seed)
    by_machine = [[stream.between(1, 99) for _ in range(jobs)] for _ in range(machines)]
    problem = FlowShop(np.transpose(by_machine), name=name)
    problem._best_known = best_known
    return problem


def format_flow_shop(problem: FlowShop, suffix: str) -> str:
    durations = problem.durations
    if suffix == ".csv":
        return format_table(
            {"job": job, "machine": machine, "duration": int(duration)}
            for (job, machine), duration in np.ndenumerate(durations)
        )
    rows = [durations.shape, *durations.T.tolist()]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
