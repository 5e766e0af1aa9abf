"""The second way to define a problem: by kernels of its own."""

import abc
import functools
from typing import ClassVar, Generic, TypeVar

from gpusearch.errors import InputError
from gpusearch.model.encoding import Encoding
from gpusearch.model.problem import BaseProblem
from gpusearch.model.vector.encoding import VectorEncoding

Native = TypeVar("Native", bound=Encoding)


class NativeProblem(BaseProblem, Generic[Native]):
    """Its own methods work on its own encoding, and so do `tabu` and `memetic` if that has moves.

    The other general methods need snippets too, from `_encode_vector`.
    """

    _has_moves: ClassVar[bool] = False  # Whether its own encoding has neighbourhoods.

    @abc.abstractmethod
    def _encode_native(self) -> Native: ...

    @functools.cached_property
    def _native_encoding(self) -> Native:
        return self._encode_native()

    @property
    def _walk_encoding(self) -> Encoding:
        return self._native_encoding if self._has_moves else self._vector_encoding

    def _encode_vector(self) -> VectorEncoding:
        cause = f"this needs a problem with snippets, and {self._kind} has none"
        raise InputError(f"{cause}; use {self._default_method}").about("method")
