"""What problems share whose solution is a 0 or a 1 for each variable."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.base import Solution, shortened
from gpusearch.problems.genes import GeneProblem


class SubsetProblem(GeneProblem):
    _variables: ClassVar[str]  # What they are called.

    def _ones(self, solution: Solution) -> NDArray[np.int64]:
        return np.flatnonzero(self._space._checked(solution))

    def _in_brief(self, solution: Solution) -> str:
        ones = self._ones(solution).tolist()
        return f"{len(ones)} {self._variables}, counting from 0: {shortened(ones)}"
