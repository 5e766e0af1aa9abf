"""The papers' random instances, and writing one to a file."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError
from gpusearch.files.table import format_table
from gpusearch.model.problem import as_rows
from gpusearch.problems.common.draws import Draws
from gpusearch.problems.single.earliness import Earliness
from gpusearch.problems.single.jobs import MOST_JOBS
from gpusearch.problems.single.machine import SingleMachine
from gpusearch.problems.single.tardiness import Tardiness
from gpusearch.settings.options import Options, check_range, option

FACTOR_HELP = "the mean due date is this share of all work before the end"
RANGE_HELP = "due dates spread over this share of all work"
MOST_DRAWS = 1000


@dataclass(frozen=True, kw_only=True)
class TardinessRecipe(Options):
    jobs: int = option(100, "the number of jobs", least=1, most=MOST_JOBS)
    factor: float = option(0.6, FACTOR_HELP, least=0, most=1)
    range: float = option(0.6, RANGE_HELP, least=0, most=10)
    longest: int = option(100, "the longest duration", least=1, most=10**8)


@dataclass(frozen=True, kw_only=True)
class EarlinessRecipe(Options):
    jobs: int = option(100, "the number of jobs", least=1, most=MOST_JOBS)
    factor: float = option(0.4, FACTOR_HELP, least=0, most=1)
    range: float = option(0.6, RANGE_HELP, least=0, most=10)
    deadlines: tuple[float, float] | None = option(
        None, "deadlines instead, between these multiples of all work", least=0, most=100
    )
    waiting: float = option(
        0.5, "with deadlines, the share of jobs that gain by ending late", least=0, most=1
    )


def generate_tardiness(recipe: TardinessRecipe, seed: int) -> Tardiness:
    """As in Congram, Potts & van de Velde."""
    draws, count = Draws(seed), recipe.jobs
    durations, weights = draws.integers(1, recipe.longest, count), draws.integers(1, 10, count)
    due = _due_dates(draws, durations, recipe.factor, recipe.range)
    return Tardiness(durations, weights, due, name=f"tardiness-{count}-seed{seed}")


def generate_earliness(recipe: EarlinessRecipe, seed: int) -> Earliness:
    """As in chapter 5, or with deadlines as in chapter 11, which keeps only feasible draws."""
    draws, count = Draws(seed), recipe.jobs
    name = f"earliness-{count}-seed{seed}"
    durations, early, late = draws.integers(1, 10, (3, count))
    if recipe.deadlines is None:
        due = _due_dates(draws, durations, recipe.factor, recipe.range)
        return Earliness(durations, early, late, due, name=name)
    check_range("deadlines", recipe.deadlines)
    weights = np.sort([early, late], axis=0)
    flow, early = np.where(draws.uniform(count) < recipe.waiting, weights, weights[::-1])
    for _ in range(MOST_DRAWS):
        deadlines = _between(draws, durations, *map(_exact, recipe.deadlines))
        order = np.argsort(deadlines)
        if (np.cumsum(durations[order]) <= deadlines[order]).all():
            return Earliness(durations, early, flow_weights=flow, deadlines=deadlines, name=name)
    raise InputError(f"none of {MOST_DRAWS} draws of the deadlines could be met; allow later ones")


def _exact(share: float) -> Fraction:
    return Fraction(str(share))


def _due_dates(
    draws: Draws, durations: NDArray[np.int64], factor: float, spread: float
) -> NDArray[np.int64]:
    middle, reach = 1 - _exact(factor), _exact(spread) / 2
    return np.maximum(_between(draws, durations, middle - reach, middle + reach), 0)


def _between(
    draws: Draws, durations: NDArray[np.int64], first: Fraction, last: Fraction
) -> NDArray[np.int64]:
    total = int(durations.sum())
    earliest = math.ceil(first * total)
    return draws.integers(earliest, max(earliest, math.floor(last * total)), len(durations))


def format_jobs(problem: SingleMachine, suffix: str) -> str:
    return format_table(as_rows(problem._table()))
