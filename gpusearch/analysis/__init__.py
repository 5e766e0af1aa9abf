"""Statistics of many runs. The names below are the module's public interface."""

from gpusearch.analysis.models import predict_speedup, project_scaling
from gpusearch.analysis.speed import scaling
from gpusearch.analysis.statistics import bootstrap_interval, compare, summarize

__all__ = [
    "bootstrap_interval",
    "compare",
    "predict_speedup",
    "project_scaling",
    "scaling",
    "summarize",
]
