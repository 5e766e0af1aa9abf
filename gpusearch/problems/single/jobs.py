"""A single machine's jobs, checked, and the plain evaluation of their orders."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError
from gpusearch.model.amounts import Amounts, real_array, side_by_side
from gpusearch.model.names import Name, checked_names

MOST_JOBS = 10_000

Counts = NDArray[np.int64]
Order = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class Jobs:
    """With deadlines, `due` holds those, and `late` weighs the whole time until a job's end."""

    times: Amounts  # Two columns: `duration` and `due`.
    weights: Amounts  # Two columns: `late` and `early`.
    has_deadlines: bool
    names: Sequence[Name]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def duration(self) -> Counts:
        return self.times.counts[:, 0]

    @property
    def due(self) -> Counts:
        return self.times.counts[:, 1]

    @property
    def late(self) -> Counts:
        return self.weights.counts[:, 0]

    @property
    def early(self) -> Counts:
        return self.weights.counts[:, 1]

    @property
    def costs(self) -> Amounts:
        """Empty, but with the unit of a cost."""
        return Amounts(self.due[:0], self.times.places + self.weights.places)

    @property
    def dearest(self) -> float:
        """No order costs more."""
        horizon = self.duration.sum(dtype=float) + abs(self.due).max()
        return float(max(horizon, 1) * max(self.weights.counts.sum(dtype=float), 1))

    def ends(self, order: Order) -> Counts:
        """By position. Only with deadlines may the machine stand idle."""
        ends = np.cumsum(self.duration[order])
        if not self.has_deadlines:
            return ends
        # A delay holds up all later jobs, so it may grow as far as their deadlines let it. It does
        # so where the rest weigh less than nothing, and less than any later rest.
        slack = np.maximum(np.minimum.accumulate((self.due[order] - ends)[::-1])[::-1], 0)
        rest = np.cumsum((self.late - self.early)[order][::-1])
        least_later = np.minimum.accumulate(np.concatenate([[0], rest[:-1]]))
        delays: Counts = np.maximum.accumulate(slack * (rest < least_later)[::-1])
        return ends + delays

    def costs_in(self, order: Order) -> Counts:
        """By position."""
        ends = self.ends(order)
        lateness = ends - self.due[order]
        if self.has_deadlines:
            return np.asarray(self.late[order] * ends - self.early[order] * lateness)
        costs: Counts = np.maximum(self.late[order] * lateness, -self.early[order] * lateness)
        return costs

    def overruns(self, order: Order) -> Counts:
        """By position, how far each job misses its deadline."""
        overruns: Counts = np.maximum(np.cumsum(self.duration[order]) - self.due[order], 0)
        return overruns * self.has_deadlines

    def bound(self) -> int:
        """Each job at its own best time; or, if more, the weighted lateness in Smith's order."""
        if self.has_deadlines:
            ends = np.where(self.late > self.early, self.duration, self.due)
            return int((self.late * ends + self.early * (self.due - ends)).sum())
        alone = (self.late * np.maximum(self.duration - self.due, 0)).sum()
        weighted = np.flatnonzero(self.late).tolist()
        order = sorted(weighted, key=lambda j: Fraction(int(self.duration[j]), int(self.late[j])))
        lateness = np.cumsum(self.duration[order]) - self.due[order]
        return int(max(alone, (self.late[order] * lateness).sum()))


def check_size(jobs: int) -> None:
    if not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"there must be from 1 to {MOST_JOBS:,} jobs, not {jobs:,}")


def build_jobs(given: Mapping[str, Any], has_deadlines: bool, names: Iterable[Name] | None) -> Jobs:
    """`given` has the duration, due date, late weight and any early weight, by their keywords."""
    arrays = {
        keyword: real_array(values, keyword, signed=place == 1)
        for place, (keyword, values) in enumerate(given.items())
    }
    count = len(arrays["durations"])
    check_size(count)
    for keyword, array in arrays.items():
        if len(array) != count:
            raise InputError(f"there are {len(array)} {keyword} for {count} durations")
    columns = [*arrays.items(), ("zeros", np.zeros(count, np.int64))]
    times, weights = side_by_side(dict(columns[:2])), side_by_side(dict(columns[2:4]))
    jobs = Jobs(times, weights, has_deadlines, checked_names(names, count, "job_names"))
    jobs.costs.check_total(jobs.dearest, "the total weight times the latest time")
    return jobs
