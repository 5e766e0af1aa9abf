"""What problems share whose solution is a vector of genes."""

from typing import Any

from numpy.typing import NDArray

from gpusearch.files.table import Column
from gpusearch.files.text import Text
from gpusearch.problems.base import BaseProblem, Solution
from gpusearch.problems.vector.rows import read_genes
from gpusearch.problems.vector.spaces import Space


class GeneProblem(BaseProblem):
    _solution_depth = 1
    _space: Space
    _headings = "index", "value"  # Of a solution's table: a gene's position, and its value.

    def _genotype(self, solution: Solution) -> NDArray[Any]:
        return self._space._genotypes(self._space._checked(solution))

    def _solution(self, genotype: NDArray[Any]) -> Solution:
        solution: Solution = self._space._checked(self._space._genes(genotype)).tolist()
        return solution

    def _rows(self, solution: Solution) -> list[dict[str, Any]]:
        return [dict(zip(self._headings, row, strict=True)) for row in enumerate(solution)]

    def _read_rows(self, text: Text) -> Solution:
        return read_genes(text, self._space.n, *map(Column, self._headings))
