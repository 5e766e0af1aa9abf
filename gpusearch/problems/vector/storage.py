"""A model as a log keeps it: its snippets as text, and never a Python function."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.source import by_hook
from gpusearch.errors import InputError
from gpusearch.problems.vector.data import Working
from gpusearch.problems.vector.model import Model, build_model
from gpusearch.problems.vector.spaces import SPACES


def describe(model: Model) -> dict[str, Any]:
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


def arrays(model: Model) -> dict[str, NDArray[Any]]:
    return {name: np.atleast_1d(values) for name, values in model.data.items()}


def restore(about: Mapping[str, Any], stored: Mapping[str, NDArray[Any]]) -> Model:
    space = dict(about["space"])
    hooks = dict.fromkeys(about["functions"], absent_function) | by_hook(about["snippets"])
    working: dict[str, Any] = {
        group: {
            name: Working(dtype, tuple(shape))
            for name, (dtype, shape) in about.get(group, {}).items()
        }
        for group in ("scratch", "cache", "shared")
    }
    return build_model(
        SPACES[space.pop("kind")](**space),
        hooks,
        data={name: stored[name].reshape(shape) for name, shape in about["data"].items()},
        **working,
        move_count=about.get("move_count"),
        **{flag: about[flag] for flag in ("maximize", "on_device", "check")},
    )


def absent_function(batch: object) -> NoReturn:
    raise InputError(
        "a log does not hold a Python objective. Pass the problem again, as in"
        " gs.resume(log, problem=problem)"
    )
