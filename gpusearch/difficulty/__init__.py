"""Why tabu search finds a job shop hard (Watson, Whitley & Howe, "A dynamic model of tabu search
for the job-shop scheduling problem"). See `docs/difficulty.md`."""

from gpusearch.difficulty.optima import Optima, optimal_schedules
from gpusearch.difficulty.regression import plot_regression, r_squared
from gpusearch.difficulty.trials import Trials, run_trials

__all__ = ["Optima", "Trials", "optimal_schedules", "plot_regression", "r_squared", "run_trials"]
