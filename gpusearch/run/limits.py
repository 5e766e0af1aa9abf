"""When a run stops. A count stops it at the same iteration however launches are cut."""

import math
from dataclasses import dataclass

from gpusearch.result import Progress
from gpusearch.settings import Budget


@dataclass(frozen=True)
class Limits:
    budget: Budget
    most_evaluations: int  # In one iteration of the whole run.

    def reason(self, progress: Progress, last_improvement: int, ends_epoch: bool) -> str | None:
        budget = self.budget
        used = {
            "time": (progress.seconds, budget.time),
            "iterations": (progress.iterations, budget.iterations),
            "evaluations": (progress.evaluations, budget.evaluations),
            "stagnation": (progress.iterations - last_improvement, budget.stagnation),
        }
        spent = [
            name for name, (value, limit) in used.items() if limit is not None and value >= limit
        ]
        # Looking after every launch would make the result depend on their length.
        if spent or ends_epoch or progress.iterations.bit_count() <= 1:
            if budget.target is not None and progress.objective <= budget.target:
                return "target"
            if progress.objective == progress.bound:
                return "optimal"
        return spent[0] if spent else None

    def furthest(self, progress: Progress, last_improvement: int) -> int:
        """The iteration beyond which the next launch could overshoot a limit."""
        budget, now = self.budget, progress.iterations
        ends = [1 << now.bit_length()]
        if budget.iterations is not None:
            ends.append(budget.iterations)
        if budget.evaluations is not None:
            left = budget.evaluations - progress.evaluations
            ends.append(now + math.ceil(left / self.most_evaluations))
        if budget.stagnation is not None:
            ends.append(last_improvement + budget.stagnation)
        return min(ends)
