"""The names of jobs, tasks and machines."""

import numbers
from collections.abc import Iterable, Sequence

import numpy as np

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
