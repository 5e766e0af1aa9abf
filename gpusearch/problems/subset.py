"""What problems share whose solution is a 0 or a 1 for each variable."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.base import BaseProblem, Solution, shortened
from gpusearch.problems.vector.spaces import Bits


class SubsetProblem(BaseProblem):
    _solution_depth = 1
    _variables: ClassVar[str]  # What they are called.
    _space: Bits

    def _ones(self, solution: Solution) -> NDArray[np.int64]:
        return np.flatnonzero(self._space._checked(solution))

    def _genotype(self, solution: Solution) -> NDArray[Any]:
        return self._space._genotypes(self._space._checked(solution))

    def _solution(self, genotype: NDArray[Any]) -> Solution:
        solution: Solution = self._space._genes(genotype).tolist()
        return solution

    def _in_brief(self, solution: Solution) -> str:
        ones = self._ones(solution).tolist()
        return f"{len(ones)} {self._variables}, counting from 0: {shortened(ones)}"
