"""Numbers with decimals, held exactly: as whole counts of their last decimal place."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief
from gpusearch.model.encoding import Number

MOST_WHOLE = 10**18
MOST_DECIMAL = 10**15  # Different counts up to this are different doubles, with a bit to spare.
MOST_PLACES = 15


@dataclass(frozen=True)
class Amounts:
    counts: NDArray[np.int64]
    places: int = 0

    @property
    def unit(self) -> Number:
        """The count that makes 1. Its type is that of the numbers that users see."""
        return float(10**self.places) if self.places else 1

    @property
    def value_type(self) -> np.dtype[Any]:
        return np.dtype(np.float64 if self.places else np.int64)

    def number(self, count: Any) -> Number:
        """The double nearest to a count's value, as the kernels' `value_of` gives it."""
        return int(count) / self.unit if self.places else int(count)

    def numbers(self) -> NDArray[Any]:
        return self.counts / self.unit if self.places else self.counts.copy()

    def words(self, counts: NDArray[np.int64]) -> str:
        """For a file. A fourth decimal shows that 1.500 does not mean 1500."""
        if not self.places:
            return " ".join(map(str, counts.tolist()))
        places = self.places + (self.places == 3)
        values = (Decimal(count).scaleb(-self.places) for count in counts.tolist())
        return " ".join(f"{value:.{places}f}" for value in values)

    def check_total(self, total: float, what: str) -> None:
        if total > (MOST_DECIMAL if self.places else MOST_WHOLE):
            limit = f"1e{15 - self.places} with {self.places} decimals" if self.places else "1e18"
            raise InputError(f"{what} is over the limit of {limit}; round or rescale the numbers")


def real_array(values: Any, what: str, dimensions: int = 1, signed: bool = False) -> NDArray[Any]:
    """Checks that these are finite numbers. Decimals stay objects."""
    try:
        array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if array.dtype == object:
        is_real = all(isinstance(value, Decimal | numbers.Real) for value in array.flat)
    else:
        is_real = array.dtype.kind in "biuf"
    if not is_real or array.ndim != dimensions:
        shape = "a list" if dimensions == 1 else "a matrix"
        raise InputError(f"{what} must be {shape} of numbers, not {brief(values)}")
    try:
        rough = array.astype(np.float64)
    except OverflowError:
        raise InputError(f"{what} hold a number that is too large") from None
    is_within = (rough >= -MOST_WHOLE * signed) & (rough <= MOST_WHOLE)
    for index in np.argwhere(~is_within)[:1].tolist():
        span = f"from {'-1e18' if signed else 0} to 1e18"
        raise InputError(f"{what}{index} is {array[tuple(index)]}, but must be {span}")
    return array


def exact_amounts(array: NDArray[Any], what: str) -> Amounts:
    """Of a `real_array`. A float counts as the shortest decimal that gives it."""
    if array.dtype.kind in "biu":
        return Amounts(array.astype(np.int64))
    if array.dtype != np.float64:
        decimals = np.array([Decimal(_digits(value)) for value in array.flat], object)
        places = max((-value.normalize().as_tuple().exponent for value in decimals), default=0)
        places = max(places, 0)
        counts = decimals.reshape(array.shape) * 10**places
        if places <= MOST_PLACES and abs(counts).max(initial=0) <= MOST_WHOLE:
            return Amounts(counts.astype(np.int64), places)
    else:
        for places in range(MOST_PLACES + 1):
            counts = np.rint(array * 10.0**places)
            if places and abs(counts).max() > MOST_DECIMAL:
                break
            if np.array_equal(counts / 10.0**places, array):
                return Amounts(counts.astype(np.int64), places)
    raise InputError(f"{what} have too many digits to be added exactly; round them")


def side_by_side(arrays: Mapping[str, NDArray[Any]]) -> Amounts:
    """Some `real_array`s, by their names, as the columns of one array with one unit."""
    parts = {what: exact_amounts(array, what) for what, array in arrays.items()}
    places = max(part.places for part in parts.values())
    columns = []
    for what, part in parts.items():
        factor = 10 ** (places - part.places)
        Amounts(part.counts, places).check_total(
            int(abs(part.counts).max()) * factor, f"one of {what}"
        )
        columns.append(part.counts * factor)
    return Amounts(np.column_stack(columns), places)


def _digits(value: Any) -> str:
    is_plain = isinstance(value, int | Decimal | np.number) and not isinstance(value, bool)
    return str(value if is_plain else float(value))
