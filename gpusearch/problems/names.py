"""The names of jobs, tasks and machines."""

import json
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief

Name = int | str


def as_whole(value: object) -> int | None:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    return None


def as_name(value: object) -> Name:
    name = str(value) if isinstance(value, str) else as_whole(value)
    if name is None:
        raise InputError(f"{brief(value)} is neither a name nor a whole number")
    return name


def checked_names(names: Iterable[Name] | None, count: int, what: str) -> Sequence[Name]:
    """By default, numbers from 0."""
    if names is None:
        return range(count)
    checked = list(map(as_name, names)) if isinstance(names, Iterable) else []
    if len(checked) != count or len(set(map(str, checked))) != count:
        raise InputError(f"{what} must be {count} different names")
    return checked


def store_names(names: Sequence[Name]) -> NDArray[Any]:
    """For a log: JSON, which is null for the default."""
    is_default = isinstance(names, range) or names == list(range(len(names)))
    return np.array([json.dumps(None if is_default else names).encode()])


def restore_names(stored: NDArray[Any]) -> list[Name] | None:
    names: list[Name] | None = json.loads(stored.item())
    return names
