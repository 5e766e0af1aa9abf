"""What the searches share that balance one pair of processors at a time."""

import abc
from dataclasses import dataclass

from gpusearch.methods.base import Search
from gpusearch.methods.population import Population
from gpusearch.methods.searchers import Searchers, Searching
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.multiprocessor.encoding import TaskEncoding
from gpusearch.problems.multiprocessor.problem import Multiprocessor

EPOCH = 2**13


@dataclass(frozen=True, kw_only=True)
class Balancing(Searching):
    _problems = ("multiprocessor",)

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        assert isinstance(problem, Multiprocessor)
        return problem._task_encoding

    def _migration_interval(self) -> int:
        return 32 * EPOCH

    @abc.abstractmethod
    def _most_evaluations(self, tasks: int) -> int:
        """In one move."""

    def _search(self, population: Population, logged: bool) -> Search:
        assert isinstance(population.encoding, TaskEncoding)
        return Searchers(population, self, EPOCH, self._most_evaluations(population.encoding.tasks))
