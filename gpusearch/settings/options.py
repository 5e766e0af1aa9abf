"""Settings as frozen dataclasses that check themselves, however they were given."""

import dataclasses
import functools
import math
import numbers
import os
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Self, TypeVar

import numpy as np

from gpusearch.errors import InputError, brief, unknown

LARGEST_COUNT = 2**55


def option(
    default: Any, meaning: str, *, least: float | None = None, most: float | None = LARGEST_COUNT
) -> Any:
    """A field with its help text. The limits apply to every number in its value."""
    return dataclasses.field(
        default=default, metadata={"meaning": meaning, "least": least, "most": most}
    )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    def __new__(cls, *_: Any, **values: Any) -> Self:
        for name in values.keys() - option_names(cls):
            raise unknown(f"parameter of {cls.__name__}:", name, option_names(cls))
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            try:
                value = _checked(
                    field, _field_types(type(self))[field.name], getattr(self, field.name)
                )
            except InputError as error:
                raise error.about(field.name) from None
            object.__setattr__(self, field.name, value)


Kind = TypeVar("Kind", bound=Options)
Value = TypeVar("Value")


def option_names(kind: type[Options]) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def from_section(kind: type[Kind], values: object, section: str) -> Kind:
    """Builds the options of a named section, which error messages then mention."""
    if not isinstance(values, Mapping):
        message = f"{section} must be a table of settings, not {brief(values)}"
        raise InputError(message).about(section)
    for name in values:
        if name not in option_names(kind):
            known = [f"{section}.{other}" for other in option_names(kind)]
            raise unknown("option", f"{section}.{name}", known).about(f"{section}.{name}")
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"in {section}, {error}").about(f"{section}.{error.setting}") from None


def with_defaults(options: Kind, **defaults: Any) -> Kind:
    """A copy in which the named fields are filled, where they were None."""
    unset = {name: value for name, value in defaults.items() if getattr(options, name) is None}
    return dataclasses.replace(options, **unset)


def chosen(value: Value | None) -> Value:
    """An option whose default has been filled in."""
    assert value is not None
    return value


def as_range(value: tuple[int, int] | int | None) -> tuple[int, int]:
    value = chosen(value)
    return value if isinstance(value, tuple) else (value, value)


def describe_options(options: Options) -> list[tuple[str, Any, str]]:
    """Each option's name, value and meaning."""
    return [
        (field.name, getattr(options, field.name), field.metadata["meaning"])
        for field in dataclasses.fields(options)
    ]


_field_types: Callable[[type], dict[str, Any]] = functools.cache(typing.get_type_hints)
_TYPE_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


def _describe_type(kind: Any) -> str:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is Literal:
        return " or ".join(parts)
    if origin in (types.UnionType, typing.Union):
        parts = tuple(
            p for p in parts if p is not type(None) and (p is not int or float not in parts)
        )
        return " or ".join(map(_describe_type, parts))
    if origin is tuple:
        if parts[-1] is not ...:
            return f"a pair of {_TYPE_NAMES[parts[0]][2:]}s"
        is_nested = typing.get_origin(parts[0]) is tuple
        return "a list of pairs" if is_nested else f"a list, each {_describe_type(parts[0])}"
    return _TYPE_NAMES[kind]


def _checked(field: dataclasses.Field[Any], kind: Any, value: Any) -> Any:
    try:
        converted = _convert(value, kind)
    except TypeError:
        if typing.get_origin(kind) is Literal:
            raise unknown(field.name, value, typing.get_args(kind)) from None
        raise InputError(
            f"{field.name} must be {_describe_type(kind)}, not {brief(value)}"
        ) from None
    _check_limits(field, converted)
    return converted


def _convert(value: Any, kind: Any) -> Any:
    """The value as the given type. Raises TypeError unless nothing is lost."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        for part in parts:
            try:
                return _convert(value, part)
            except TypeError:
                continue
    elif origin is Literal:
        if isinstance(value, str) and value.lower() in parts:
            return value.lower()
    elif origin is tuple:
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            items = list(value)
            kinds = parts[:1] * len(items) if parts[-1] is ... else parts
            if len(items) == len(kinds):
                return tuple(map(_convert, items, kinds))
    elif isinstance(value, bool | np.bool_):
        if kind is bool:
            return bool(value)
    elif kind in (int, float):
        if isinstance(value, numbers.Integral) and abs(int(value)) < 10**300:
            return kind(value)
        if isinstance(value, float | np.floating) and math.isfinite(value) and kind(value) == value:
            return kind(value)
    elif kind is str and isinstance(value, os.PathLike):
        return os.fspath(value)
    elif isinstance(value, kind):
        return value
    raise TypeError


def _check_limits(field: dataclasses.Field[Any], value: Any) -> None:
    least, most = field.metadata["least"], field.metadata["most"]
    if isinstance(value, tuple):
        for item in value:
            _check_limits(field, item)
    elif isinstance(value, int | float):
        if least is not None and value < least:
            raise InputError(f"{field.name} must be at least {least}, not {brief(value)}")
        if most is not None and value > most:
            raise InputError(f"{field.name} must be at most {most}, not {brief(value)}")


def check_range(name: str, value: object) -> None:
    if isinstance(value, tuple) and value[0] > value[1]:
        raise InputError(f"{name} must be the shortest and then the longest, not {value}").about(
            name
        )
