"""Thesen's random tasks, and writing them to a file."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gpusearch.files.table import format_table
from gpusearch.problems.common.draws import Draws
from gpusearch.problems.multiprocessor.problem import Multiprocessor
from gpusearch.problems.multiprocessor.tasks import MOST_PROCESSORS, MOST_TASKS
from gpusearch.settings.options import Options, option


@dataclass(frozen=True, kw_only=True)
class TaskRecipe(Options):
    tasks: int = option(1000, "the number of tasks", least=1, most=MOST_TASKS)
    processors: int = option(50, "the number of processors", least=1, most=MOST_PROCESSORS)
    durations: Literal["exponential", "uniform", "doubles"] = option(
        "exponential", "whole and exponential or uniform, or doubles from 0 to 1"
    )
    digits: int = option(
        3, "the mean, or the longest if uniform, as a power of 10", least=0, most=12
    )


def generate_tasks(recipe: TaskRecipe, seed: int) -> Multiprocessor:
    draws, count, scale = Draws(seed), recipe.tasks, 10**recipe.digits
    durations: NDArray[Any]
    if recipe.durations == "uniform":
        durations = draws.integers(1, scale, count)
    elif recipe.durations == "doubles":
        durations = draws.uniform(count)
    else:
        # Rounding the running total, and not each share, makes the mean exact.
        shares = np.cumsum(np.floor(-scale * np.log1p(-draws.uniform(count))))
        totals = np.rint(shares / max(shares[-1], 1) * (count * (scale - 1))).astype(np.int64)
        durations = 1 + np.diff(totals, prepend=0)
    name = f"{recipe.durations}-{count}x{recipe.processors}-seed{seed}"
    return Multiprocessor(durations, recipe.processors, name=name)


def format_tasks(problem: Multiprocessor, suffix: str) -> str:
    durations, processors = problem.durations.tolist(), problem.processors
    if suffix == ".csv":
        return format_table(
            {"task": task, "duration": duration, "processors": processors}
            for task, duration in enumerate(durations)
        )
    return f"p p_cmax {len(durations)} {processors}\n{' '.join(map(str, durations))} 0\n"
