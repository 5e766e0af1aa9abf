"""A user's problem as a log keeps it: its snippets as text, and never a Python function."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.source import by_hook
from gpusearch.errors import InputError
from gpusearch.model.spaces import SPACES
from gpusearch.model.storage import Datasets, Field
from gpusearch.model.vector.data import Working
from gpusearch.model.vector.model import Model


class StoredModel(Field):
    """A description in JSON, and a dataset for each entry of the data."""

    def __init__(self) -> None:
        super().__init__("_model", "_model")  # No data name begins with an underscore.

    def write(self, problem: Any, datasets: Datasets) -> None:
        model = self._get(problem)
        about = {**_describe(model), "bound": problem.bound, "script": problem._script}
        datasets[self._name] = np.array([json.dumps(about).encode()])
        datasets |= {name: np.atleast_1d(values) for name, values in model.data.items()}

    def read(self, datasets: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
        about = json.loads(datasets[self._name].item())
        space = dict(about["space"])
        return {
            "space": SPACES[space.pop("kind")](**space),
            **dict.fromkeys(about["functions"], absent_function),
            **by_hook(about["snippets"]),
            "data": {name: datasets[name].reshape(shape) for name, shape in about["data"].items()},
            **{group: _working(about.get(group, {})) for group in ("scratch", "cache", "shared")},
            "move_count": about.get("move_count"),
            **{key: about[key] for key in ("maximize", "on_device", "check", "bound", "script")},
        }


def _describe(model: Model) -> dict[str, Any]:
    return {
        "space": {"kind": type(model.space).__name__, **dataclasses.asdict(model.space)},
        "maximize": model.maximize,
        "data": {name: values.shape for name, values in model.data.items()},
        "scratch": {name: dataclasses.astuple(array) for name, array in model.scratch.items()},
        "cache": {name: dataclasses.astuple(array) for name, array in model.cache.items()},
        "shared": {name: dataclasses.astuple(array) for name, array in model.shared.items()},
        "move_count": model.move_count,
        "snippets": dict(model.snippets),
        "functions": sorted(model.functions),
        "on_device": model.on_device,
        "check": model.check,
    }


def _working(described: Mapping[str, Any]) -> dict[str, Working]:
    return {name: Working(dtype, tuple(shape)) for name, (dtype, shape) in described.items()}


def absent_function(batch: object) -> NoReturn:
    raise InputError(
        "a log does not hold a Python objective. Pass the problem again, as in"
        " gs.resume(log, problem=problem)"
    )
