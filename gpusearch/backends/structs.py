"""The host's descriptions of the kernels' structs, which the compiler checks field by field."""

import inspect
import struct
import typing
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray

# In a struct that is uploaded, these become pointers to copies.
Int32s: TypeAlias = Annotated[NDArray[Any], np.int32]
Int64s: TypeAlias = Annotated[NDArray[Any], np.int64]
Words: TypeAlias = Annotated[NDArray[Any], np.uint32]
Doubles: TypeAlias = Annotated[NDArray[Any], np.float64]


@dataclass_transform(kw_only_default=True)
class Struct:
    """A struct that the host fills by name. A subclass lists its fields in their C++ order.

    A field is an `int`, a `bool` or a `float`, each in 8 bytes; a `Literal`, for an enumeration of
    the same names; an array, for a pointer; or another struct.
    """

    _cpp: ClassVar[str]
    _types: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, cpp: str) -> None:
        cls._cpp, cls._types = cpp, inspect.get_annotations(cls)

    def __init__(self, **values: Any) -> None:
        missing = [name for name in self._types.keys() - values.keys() if not hasattr(self, name)]
        for name in (*missing, *(values.keys() - self._types.keys())):
            raise TypeError(
                f"{self._cpp} {'needs the' if name in missing else 'has no'} field {name}"
            )
        vars(self).update(values)

    def with_fields(self, **values: Any) -> Self:
        return type(self)(**vars(self) | values)

    def pack(self) -> bytes:
        return b"".join([_packed(kind, getattr(self, name)) for name, kind in self._types.items()])

    def classes(self) -> Iterator[type["Struct"]]:
        """Its own, and those of the structs within it."""
        yield type(self)
        for value in vars(self).values():
            if isinstance(value, Struct):
                yield from value.classes()

    def host_arrays(self) -> dict[str, NDArray[Any]]:
        """By field, with the elements that the kernels expect."""
        return {
            name: np.asarray(getattr(self, name), typing.get_args(kind)[1])
            for name, kind in self._types.items()
            if typing.get_origin(kind) is Annotated
        }

    @classmethod
    def parts(cls) -> Iterator[type["Struct"]]:
        """This class, and those that its fields declare."""
        yield cls
        for kind in cls._types.values():
            if _is_struct(kind) and kind is not Struct:
                yield from kind.parts()

    @classmethod
    def checks(cls) -> Iterator[str]:
        """Lines for `kernels/core/layout.cuh`. Each field must begin where the last one ends."""
        end = "0"
        for name, kind in cls._types.items():
            field = f"{cls._cpp}, {name}"
            yield f"HOST_PLACE({field}, {end})"
            yield from _type_checks(field, kind)
            end = f"FIELD_END({field})"
        yield f"HOST_SIZE({cls._cpp}, {end})"


class Record:
    """A struct that the host reads or writes as a NumPy record.

    `paths` gives the C++ name of any field that has another there, as in `score.objective`.
    """

    def __init__(self, cpp: str, dtype: np.dtype[np.void], **paths: str) -> None:
        self._cpp, self._dtype, self._paths = cpp, dtype, paths

    def parts(self) -> Iterator["Record"]:
        yield self

    def checks(self) -> Iterator[str]:
        for name, (dtype, offset, *_) in (self._dtype.fields or {}).items():
            field = f"{self._cpp}, {self._paths.get(name, name)}"
            yield f"HOST_PLACE({field}, {offset})"
            if dtype.shape:
                yield f"HOST_SIZE(FIELD_TYPE({field}), {dtype.itemsize})"
            else:
                yield f"HOST_TYPE({field}, {_category(dtype)}, {dtype.itemsize})"
        yield f"HOST_SIZE({self._cpp}, {self._dtype.itemsize})"


Description: TypeAlias = type[Struct] | Record


def _packed(kind: Any, value: Any) -> bytes:
    if kind is float:
        return struct.pack("d", value)
    if isinstance(value, Struct):
        return value.pack()
    if isinstance(value, DeviceArray):
        return struct.pack("Q", value.address)
    if isinstance(value, str):
        value = typing.get_args(kind).index(value)
    return struct.pack("q", 0 if value is None and kind == DeviceArray | None else value)


def _type_checks(field: str, kind: Any) -> Iterator[str]:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if _is_struct(kind):
        # A field that is declared as any struct is checked by the class of its value.
        yield from [] if kind is Struct else [f"HOST_STRUCT({field}, {kind._cpp})"]
    elif origin is Annotated:
        element = np.dtype(arguments[1])
        yield f"HOST_ELEMENTS({field}, {_category(element)}, {element.itemsize})"
    elif origin is Literal:
        yield f"HOST_TYPE({field}, integer, 8)"
        for number, choice in enumerate(arguments):
            yield f"HOST_CHOICE({field}, {choice.replace('-', '_')}, {number})"
    else:
        categories = {int: "integer", bool: "integer", float: "real", DeviceArray: "pointer"}
        yield f"HOST_TYPE({field}, {categories[arguments[0] if arguments else kind]}, 8)"


def _is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Struct)


def _category(dtype: np.dtype[Any]) -> str:
    return "real" if dtype.kind == "f" else "integer"
