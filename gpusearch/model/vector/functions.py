"""Calls a Python objective on batches of solutions."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Backend
from gpusearch.errors import InputError, brief
from gpusearch.model.encoding import Score
from gpusearch.model.vector.model import Model


def call(model: Model, name: str, rows: DeviceArray, count: int) -> Any:
    """The function's values for the first rows, on the device if it works there."""
    backend, n = rows.backend, model.space.n
    memory = rows.bytes_of(0, count * n)
    stays = model.on_device and backend.name != "cpu"
    # Each function gets its own copy, so that it may change or keep it.
    batch = (memory.copy() if stays else backend.download(memory)).view(np.int32).reshape(count, n)
    with model.provenance.watching():
        returned = model.functions[name](batch)
    on_device = stays and hasattr(returned, "__cuda_array_interface__")
    try:
        values = returned if on_device else np.asarray(returned)
    except ValueError:
        values = np.asarray(None)
    if values.shape != (count,) or values.dtype.kind not in "biuf":
        what = f"{values.dtype} in the shape {values.shape}" if values.ndim else brief(returned)
        raise InputError(
            f"the {name} was given {count} solutions as the rows of an array, and must return a"
            f" number for each, not {what}"
        )
    return values


def store(values: Any, target: DeviceArray) -> None:
    if values.dtype.kind == "f" and target.dtype.kind != "f":
        raise InputError(
            "the objective returned integers at first and now floats; always return one kind"
        )
    converted = values.astype(target.dtype)
    if isinstance(converted, np.ndarray):
        target.write(converted)
    else:
        target.bytes_of(0, values.shape[0])[:] = converted.view(np.uint8)


def value_type(model: Model, backend: Backend) -> np.dtype[Any]:
    """Tries the objective on a few solutions: not n of them, which would hide a wrong axis."""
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
