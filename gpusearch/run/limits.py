"""When a run stops. A count stops it at the same place however launches are cut."""

import math
from dataclasses import dataclass

from gpusearch.model.encoding import Number
from gpusearch.result import Progress, reaches
from gpusearch.run.schedule import Epochs
from gpusearch.settings.groups import Budget
from gpusearch.settings.options import LARGEST_COUNT


@dataclass
class Limits:
    budget: Budget
    maximize: bool
    most_evaluations: int  # In one iteration of the whole run, or else in one step.
    epoch: int
    last_steps: int = 0  # A replay goes on for so many steps after its last whole iteration.

    def reason(self, progress: Progress, last_improvement: int, steps: int) -> str | None:
        budget, now = self.budget, progress.iterations
        used = {
            "time": (progress.seconds, budget.time),
            "iterations": (now if steps >= self.last_steps else -1, budget.iterations),
            "evaluations": (progress.evaluations, budget.evaluations),
            "stagnation": (now - last_improvement, budget.stagnation),
        }
        spent = [
            name for name, (value, limit) in used.items() if limit is not None and value >= limit
        ]
        # Looking after every launch would make the result depend on their length.
        if spent or (steps == 0 and (now == 0 or self._next_look(now - 1) == now)):
            for name, goal in (("target", budget.target), ("optimal", progress.bound)):
                if self._has_reached(progress, goal):
                    return name
        return spent[0] if spent else None

    def furthest(self, progress: Progress, last_improvement: int) -> int:
        """The iteration beyond which the next launch could overshoot a limit."""
        budget, now = self.budget, progress.iterations
        ends = [self._next_look(now), now + self._within_evaluations(progress)]
        if budget.iterations is not None:
            ends.append(budget.iterations)
        if budget.stagnation is not None:
            ends.append(last_improvement + budget.stagnation)
        return min(ends)

    def counts_steps(self, progress: Progress) -> bool:
        """Whether a limit may fall inside the next iteration."""
        return self.budget.evaluations is not None or progress.iterations == self.budget.iterations

    def most_steps(self, progress: Progress, steps: int) -> int:
        if progress.iterations == self.budget.iterations:
            return self.last_steps - steps
        return self._within_evaluations(progress)

    def _within_evaluations(self, progress: Progress) -> int:
        if self.budget.evaluations is None:
            return LARGEST_COUNT
        return math.ceil((self.budget.evaluations - progress.evaluations) / self.most_evaluations)

    def _next_look(self, iteration: int) -> int:
        return Epochs(self.epoch, ramp=2).next_end(iteration)

    def _has_reached(self, progress: Progress, goal: Number | None) -> bool:
        return progress.feasible and reaches(progress.objective, goal, self.maximize)
