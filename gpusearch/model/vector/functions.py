"""Calls a Python objective on batches of solutions."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Backend
from gpusearch.backends.cuda_devices import avoid_full_cache, import_cupy
from gpusearch.errors import InputError, brief
from gpusearch.model.encoding import Score
from gpusearch.model.vector.model import Model

# How CuPy refuses to mix its arrays with NumPy's.
_MIXED = re.compile(r"numpy\.ndarray|Implicit conversion to a NumPy array")
_MIXED_NOTE = (
    "With on_device=True, x is a CuPy array on a GPU. Bring your own arrays there with"
    " cupy.asarray, or leave on_device out."
)


def call(model: Model, name: str, rows: DeviceArray, count: int) -> Any:
    """The function's values for the first rows, on the device if it works there."""
    backend, n = rows.backend, model.space.n
    memory = rows.bytes_of(0, count * n)
    stays = model.on_device and backend.name != "cpu"
    with backend.explaining_faults():
        # Each function gets its own copy, so that it may change or keep it.
        batch = (memory.copy() if stays else backend.download(memory)).view(np.int32)
        try:
            with model.provenance.watching():
                returned = model.functions[name](batch.reshape(count, n))
        except TypeError as error:
            if stays and _MIXED.search(str(error)):
                error.add_note(_MIXED_NOTE)
            raise
        values = _as_array(returned, stays)
    if values.shape != (count,) or values.dtype.kind not in "biuf":
        what = f"{values.dtype} in the shape {values.shape}" if values.ndim else brief(returned)
        raise InputError(
            f"the {name} was given {count} solutions as the rows of an array, and must return a"
            f" number for each, not {what}"
        )
    return values


def _as_array(returned: Any, stays: bool) -> Any:
    if stays and hasattr(returned, "__cuda_array_interface__"):
        return import_cupy().asarray(returned)  # It may be another library's.
    try:
        return np.asarray(returned)
    except ValueError:
        return np.asarray(None)
    except TypeError:  # NumPy takes nothing from a GPU unasked.
        if hasattr(returned, "__cuda_array_interface__"):
            return import_cupy().asarray(returned).get()
        if isinstance(returned, list | tuple):
            return _as_array([_as_array(item, stays=False) for item in returned], stays=False)
        return np.asarray(None)


def store(values: Any, target: DeviceArray) -> None:
    if values.dtype.kind == "f" and target.dtype.kind != "f":
        raise InputError(
            "the objective returned integers at first and now floats; always return one kind"
        )
    if isinstance(values, np.ndarray):
        target.write(values.astype(target.dtype))
        return
    with target.backend.explaining_faults():
        target.bytes_of(0, values.shape[0])[:] = values.astype(target.dtype).view(np.uint8)


def value_type(model: Model, backend: Backend) -> np.dtype[Any]:
    """Tries the objective on a few solutions: not n of them, which would hide a wrong axis."""
    if model.on_device and backend.name != "cpu":
        avoid_full_cache()
    space = model.space
    count = 3 if space.n != 3 else 2
    genes = (np.arange(space.n) + np.arange(count)[:, None]) % min(space.n, space._values)
    values = call(model, "objective", backend.array_of(genes.astype(np.int32)), count)
    return np.dtype(np.float64 if values.dtype.kind == "f" else np.int64)


def scores(model: Model, genotypes: NDArray[Any], backend: Backend) -> list[Score]:
    rows, count = backend.array_of(model.space._genes(genotypes).astype(np.int32)), len(genotypes)
    columns = {name: call(model, name, rows, count).tolist() for name in model.functions}
    pairs = zip(columns["objective"], columns.get("violation", [0] * count), strict=True)
    return [
        Score(
            value + 0, math.nan if value != value or excess != excess else max(float(excess), 0.0)
        )
        for value, excess in pairs
    ]
