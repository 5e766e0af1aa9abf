"""Random job shops, and writing a shop to a file."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gpusearch.files.table import format_table
from gpusearch.model.problem import as_rows
from gpusearch.problems.common.taillard import MODULUS
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.jobshop.shop import check_size
from gpusearch.problems.jobshop.tables import shop_columns
from gpusearch.problems.jobshop.taillard import draw_jobs
from gpusearch.settings.options import Options, check_range, option


@dataclass(frozen=True, kw_only=True)
class ShopRecipe(Options):
    jobs: int = option(10, "the number of jobs", least=1)
    machines: int = option(10, "the number of machines", least=1)
    routing: Literal["random", "workflow", "flowshop"] = option(
        "random", "any order; one half of the machines before the other; or one order for all"
    )
    times: tuple[int, int] = option((1, 99), "the shortest and longest time", least=0)


def generate_shop(recipe: ShopRecipe, seed: int) -> JobShop:
    machines = recipe.machines
    check_size(recipe.jobs, machines)
    check_range("times", recipe.times)
    stages = {
        "random": [range(machines)],
        "workflow": [range(machines // 2), range(machines // 2, machines)],
        "flowshop": [range(machine, machine + 1) for machine in range(machines)],
    }[recipe.routing]
    seeds = [
        int(word) % (MODULUS - 1) + 1 for word in np.random.SeedSequence(seed).generate_state(2)
    ]
    jobs = draw_jobs(recipe.jobs, stages, recipe.times, *seeds)
    return JobShop(jobs, name=f"{recipe.routing}-{recipe.jobs}x{machines}-seed{seed}")


def format_shop(problem: JobShop, suffix: str) -> str:
    """A generated shop as a planner's table for ".csv", and otherwise in OR-Library's layout."""
    if suffix == ".csv":
        return format_table(as_rows(shop_columns(problem._shop)))
    jobs = problem.jobs
    rows = ["  ".join(f"{machine:2} {time:2}" for machine, time in job) for job in jobs]
    return "\n".join([f"# instance {problem.name}", f"{len(jobs)} {len(jobs[0])}", *rows, ""])
