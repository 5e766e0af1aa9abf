"""Plots of runs. Each takes optional axes, and returns them. These names are the public ones."""

from gpusearch.plots.many import convergence, performance_profile, time_to_target
from gpusearch.plots.one import allele_frequencies, diversity, islands, solution
from gpusearch.plots.speed import phases, projection, quality, scaling

__all__ = [
    "allele_frequencies",
    "convergence",
    "diversity",
    "islands",
    "performance_profile",
    "phases",
    "projection",
    "quality",
    "scaling",
    "solution",
    "time_to_target",
]
