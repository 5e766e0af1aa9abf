"""Digests of a function's code, and of every value that it can reach."""

import contextlib
import dis
import functools
import hashlib
import io
import marshal
import os
import random
import sys
import threading
import types
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from gpusearch.model.provenance.files import file_digest, is_users, source_of, sources_behind

Parts = Iterator[tuple[str, str]]  # A name as a user would know it, and a digest.

MOST_VALUES = 2_000_000
MOST_NAMED_ENTRIES = 64  # A larger dictionary is data, and counts as one part.
_PLAIN = (bool, int, float, complex, str, bytes, range, PurePath, np.generic, np.dtype, np.ufunc)
# Their state is no part of a problem: noise is noise whatever its seed.
_STATELESS = (
    *(np.random.Generator, np.random.RandomState, random.Random),
    *(type(threading.Lock()), type(threading.RLock()), type(None), type(...)),
    *(types.MemberDescriptorType, types.GetSetDescriptorType),
)


class Contents:
    """`parts` has a digest for each variable. `opaque` names those that cannot be looked into."""

    def __init__(self, functions: Mapping[str, Any]) -> None:
        self.opaque: set[str] = set()
        self._seen: dict[int, Any] = {}  # It keeps them alive, so that no number is used twice.
        self._left = MOST_VALUES
        self.parts: dict[str, str] = {}
        for name, function in functions.items():
            try:
                for part, value in self._parts(name, function):
                    # Two functions may each have a variable of one name.
                    self.parts[part] = digest(self.parts.get(part), value)
            except RecursionError:
                self.opaque.add(name)

    def _parts(self, name: str, value: Any, wanted: Iterable[str] = ()) -> Parts:
        """`wanted` has the names that the code in hand may look up in a module."""
        self._left -= 1
        if self._left < 0:
            raise RecursionError
        if isinstance(value, _PLAIN):
            yield name, digest(value)
        elif isinstance(value, _STATELESS) or (
            isinstance(value, io.IOBase) and _only_writes(value)
        ):
            yield name, str(type(value))
        elif isinstance(value, types.ModuleType):
            yield from self._of_module(name, value, wanted)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            content = hashlib.sha256(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
            yield name, digest(value.dtype, value.shape, content.hexdigest())
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            yield from self._of_compound(name, value)

    def _of_compound(self, name: str, value: Any) -> Parts:
        if isinstance(value, types.FunctionType):
            yield from self._of_function(name, value)
        elif isinstance(value, types.MethodType):
            yield from self._parts(name, value.__func__)
            yield from self._parts("self", value.__self__)
        elif isinstance(value, type):
            yield from self._of_class(name, value)
        elif isinstance(value, property | functools.cached_property):
            yield from self._parts(name, value.fget if isinstance(value, property) else value.func)
        elif type(value) is dict and _has_few_names(value):
            for key, item in value.items():
                yield from self._parts(f"{name}.{key}", item)
        elif type(value) in (list, tuple, set, frozenset, dict):
            yield name, self._of_container(name, value)
        else:
            yield from self._of_object(name, value)

    def _of_function(self, name: str, function: types.FunctionType) -> Parts:
        codes = list(_nested(function.__code__))
        yield name, digest([(code.co_code, code.co_names, _constants(code)) for code in codes])
        yield from self._parts(f"{name}'s defaults", function.__defaults__)
        yield from self._parts(f"{name}'s defaults", function.__kwdefaults__)
        names = sorted({used for code in codes for used in code.co_names})
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        for variable, cell in cells:
            with contextlib.suppress(ValueError):  # It has no value yet.
                yield from self._parts(variable, cell.cell_contents, names)
        if not is_users(function.__code__.co_filename):
            return
        for variable in names:
            if variable in function.__globals__:
                yield from self._parts(variable, function.__globals__[variable], names)
        yield from imported_files(function.__code__)
        if {"environ", "getenv"} & set(names):
            words = (word for code in codes for word in code.co_consts if isinstance(word, str))
            yield from (
                (f"${word}", digest(os.environ[word])) for word in words if word in os.environ
            )

    def _of_module(self, name: str, module: types.ModuleType, wanted: Iterable[str]) -> Parts:
        yield name, module.__name__
        if source := source_of(module):
            yield PurePath(source).name, digest(file_digest(source))
            for attribute in (used for used in wanted if used in vars(module)):
                rest = [used for used in wanted if used != attribute]
                yield from self._parts(f"{name}.{attribute}", vars(module)[attribute], rest)

    def _of_class(self, name: str, kind: type) -> Parts:
        yield name, kind.__qualname__
        for base in filter(_is_users_class, kind.__mro__):
            for attribute, value in vars(base).items():
                if callable(value) or not attribute.startswith(("__", "_abc_")):
                    yield from self._parts(f"{base.__name__}.{attribute}", value)

    def _of_container(self, name: str, container: Any) -> str:
        try:  # Plain numbers and text, which are the bulk of most data.
            return digest(hashlib.sha256(marshal.dumps(container, 2)).hexdigest())
        except ValueError:
            items = container.items() if isinstance(container, dict) else container
            digests = [digest([part for _, part in self._parts(name, item)]) for item in items]
            return digest(sorted(digests) if isinstance(container, set | frozenset) else digests)

    def _of_object(self, name: str, value: Any) -> Parts:
        """By what pickling would save of it, or by the function that it wraps."""
        try:
            if value is os.environ:
                pieces: Any = ()
            elif hasattr(type(value), "__dlpack__") and not isinstance(value, np.ndarray):
                pieces = [np.asarray(value.get() if hasattr(value, "get") else value)]
            elif (wrapped := getattr(value, "__wrapped__", None)) is not None:
                pieces = [wrapped]
            else:
                reduced = value.__reduce_ex__(4)
                pieces = [reduced] if isinstance(reduced, str) else reduced
                pieces = [list(piece) if isinstance(piece, Iterator) else piece for piece in pieces]
        except Exception:
            self.opaque.add(name)
            pieces = ()
        for piece in (type(value), *pieces):
            yield from self._parts(name, piece)


def imported_files(code: types.CodeType) -> Parts:
    """Of the user's modules that the code imports, wherever in it."""
    steps = (step for inner in _nested(code) for step in dis.get_instructions(inner))
    for module in sorted({step.argval for step in steps if step.opname == "IMPORT_NAME"}):
        for path in sources_behind(module):
            yield path.name, digest(file_digest(path))


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode(errors="replace")).hexdigest()[:12]


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _constants(code: types.CodeType) -> bytes:
    plain = [value for value in code.co_consts if not isinstance(value, types.CodeType)]
    return marshal.dumps(plain, 2)  # Unlike repr, this sorts a set.


def _has_few_names(mapping: dict[Any, Any]) -> bool:
    return len(mapping) <= MOST_NAMED_ENTRIES and all(isinstance(key, str) for key in mapping)


def _is_users_class(kind: type) -> bool:
    """A notebook's module has no file, and that of a script may no longer be listed."""
    module = sys.modules.get(kind.__module__)
    return module is None or module.__name__ == "__main__" or source_of(module) is not None


def _only_writes(file: io.IOBase) -> bool:
    return file.closed or not file.readable()
