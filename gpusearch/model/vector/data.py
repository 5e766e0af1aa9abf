"""Checks a problem's named data, scratch and cache."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief
from gpusearch.model.vector.reserved import RESERVED

MOST_DIMENSIONS = 4
# A GPU reserves a lane's stack for every thread that it can hold.
MOST_STACK_BYTES = 128 * 1024
MOST_CACHE_BYTES = 2**30

_CPP_TYPES = {
    "int8": "signed char",
    "uint8": "unsigned char",
    "int16": "short",
    "uint16": "unsigned short",
    "int32": "int",
    "uint32": "unsigned int",
    "int64": "long long",
    "uint64": "unsigned long long",
    "float64": "double",
}


@dataclass(frozen=True)
class Working:
    """An array of scratch or cache."""

    dtype: str
    shape: tuple[int, ...]

    @property
    def bytes(self) -> int:
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize


def declaration(name: str, number: int, dtype: np.dtype[Any], shape: tuple[int, ...]) -> str:
    """One entry of a list macro of `model.cuh`."""
    read = "double" if dtype.kind == "f" else "long long"
    sizes = ", ".join(map(str, (math.prod(shape), *shape)))
    return f"_X({name}, {number}, {_CPP_TYPES[dtype.name]}, {read}, {sizes})"


def checked_data(data: object, taken: set[str]) -> dict[str, NDArray[Any]]:
    """Copies, with integers in the narrowest type that holds them."""
    return {name: _checked_array(name, value) for name, value in _entries(data, "data", taken)}


def checked_working(arrays: object, what: str, taken: set[str], most: int) -> dict[str, Working]:
    checked = {
        name: _working(f"{what} {name!r}", value) for name, value in _entries(arrays, what, taken)
    }
    if (total := sum(array.bytes for array in checked.values())) > most:
        raise InputError(f"the {what} takes {total:,} bytes, over the limit of {most:,}")
    return checked


def _entries(mapping: object, what: str, taken: set[str]) -> list[tuple[str, Any]]:
    if mapping is None:
        return []
    if not isinstance(mapping, Mapping):
        raise InputError(f"{what} must be a dictionary by name, not {brief(mapping)}")
    for name in mapping:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise InputError(
                f"the {what} name {brief(name)} must be a letter, then letters, digits or _"
            )
        if name in RESERVED:
            raise InputError(
                f"the {what} name {name!r} is taken by C++ or by gpusearch; choose another"
            )
        if name in taken:
            raise InputError(f"the name {name!r} is used twice")
        taken.add(name)
    return list(mapping.items())


def _checked_array(name: str, value: Any) -> NDArray[Any]:
    try:
        # A CuPy array must be asked for its copy, and a sparse matrix for its dense form.
        value = value.get() if hasattr(value, "__cuda_array_interface__") else value
        array = np.array(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:
        raise InputError(f"data {name!r} is ragged: its rows differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"data {name!r} must hold real numbers of at most 64 bits, not {brief(value)}"
        )
    if array.size == 0 or array.ndim > MOST_DIMENSIONS or max(array.shape, default=0) >= 2**31:
        raise InputError(
            f"data {name!r} has the shape {array.shape}; it needs an element, and at most"
            f" {MOST_DIMENSIONS} dimensions"
        )
    if array.dtype.kind == "f":
        return array.astype(np.float64, order="C")
    low, high = int(array.min()), int(array.max())
    for dtype in (np.int8, np.int16, np.int32, np.int64)[0 if array.ndim else 3 :]:
        if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
            return array.astype(dtype, order="C")
    raise InputError(f"data {name!r} holds {high}, which does not fit a signed 64-bit integer")


def _working(what: str, value: Any) -> Working:
    if isinstance(value, Working):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        names = {"b": "uint8", "f": "float64"}
        dtype, shape = names.get(value.dtype.kind, value.dtype.name), value.shape
    else:
        dtype, shape = "int64", value if isinstance(value, tuple) else (value,)
    is_whole = all(isinstance(length, numbers.Integral) and int(length) > 0 for length in shape)
    if not is_whole or not 1 <= len(shape) <= MOST_DIMENSIONS:
        raise InputError(
            f"{what} must be a length, a shape or an example array, not {brief(value)}"
        )
    return Working(dtype, tuple(map(int, shape)))
