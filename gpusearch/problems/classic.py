"""Problems that are made of the hooks that a user has, and nothing else."""

import abc
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.errors import InputError
from gpusearch.problems.amounts import MOST_WHOLE, real_array
from gpusearch.problems.encoding import Encoding, Score
from gpusearch.problems.genes import GeneProblem
from gpusearch.problems.vector.encoding import VectorEncoding
from gpusearch.problems.vector.problem import Problem

Tuning = Mapping[str, Mapping[str, Any]]


class Classic(GeneProblem):
    _is_whole: bool  # Otherwise the objective is a sum of doubles.

    @abc.abstractmethod
    def _keywords(self) -> dict[str, Any]:
        """Those of the same problem as a `Problem`."""

    def _tuning(self) -> Tuning:
        """By method, the parameters that suit the instance."""
        return {}

    def _encode(self) -> Encoding:
        model = Problem(self._space, **self._keywords(), maximize=self.maximize)._model
        encoding = VectorEncoding.of_built_in(model, np.int64 if self._is_whole else np.float64)
        encoding.tuning = self._tuning()
        return encoding

    def _confirm(self, genotype: NDArray[Any], claimed: Score, backend: Backend) -> Score:
        if self._is_whole:
            return super()._confirm(genotype, claimed, backend)
        return self._scores(genotype[None], backend)[0]  # The kernels add in another order.


def plain_numbers(values: Any, what: str, dimensions: int, signed: bool = True) -> NDArray[Any]:
    """A copy, as 64-bit integers if all are whole, and otherwise as doubles."""
    array = real_array(values, what, dimensions, signed)
    is_whole = array.dtype.kind in "biu" or not np.any(array % 1)
    return array.astype(np.int64 if is_whole else np.float64)


def square_matrix(values: Any, what: str, most: int, signed: bool = True) -> NDArray[Any]:
    # A huge sparse matrix must be refused before it is made dense.
    rows = max(getattr(values, "shape", ()), default=0)
    matrix = None if rows > most else plain_numbers(values, what, 2, signed)
    shape = values.shape if matrix is None else matrix.shape
    if matrix is None or shape[0] != shape[1] or not 1 <= shape[0] <= most:
        raise InputError(
            f"{what} must be square, with 1 to {most:,} rows, but has the shape {shape}"
        )
    return matrix


def check_reach(largest: float, what: str) -> None:
    """Whole numbers must not overflow."""
    if largest > MOST_WHOLE:
        raise InputError(f"{what} could be over the limit of 1e18; use a larger unit")


def working(shape: int | tuple[int, ...], largest: float | None) -> NDArray[Any]:
    """An example of a working array: of whole numbers up to `largest`, or else of doubles."""
    fitting = (kind for kind in (np.int16, np.int32) if (largest or 0) < np.iinfo(kind).max)
    return np.broadcast_to((float if largest is None else next(fitting, np.int64))(0), shape)
