"""GPU-parallel population search. The names below are the whole public interface."""

from gpusearch.api import generate, read, replay, resume, solve
from gpusearch.errors import GpusearchError, InputError
from gpusearch.log.run import Run, load
from gpusearch.methods.memetic import Memetic
from gpusearch.methods.tabu import Tabu
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.result import Progress, Result
from gpusearch.version import __version__

__all__ = [
    "GpusearchError",
    "InputError",
    "JobShop",
    "Memetic",
    "Progress",
    "Result",
    "Run",
    "Tabu",
    "__version__",
    "generate",
    "load",
    "read",
    "replay",
    "resume",
    "solve",
]
