"""Checks the arrays of a problem that is written as snippets, and sizes its working ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError
from gpusearch.model.amounts import MOST_WHOLE, real_array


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
