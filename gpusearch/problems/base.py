"""What the rest of the package needs of a problem."""

import abc
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.files.text import Text
from gpusearch.options import Options, option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Solution = list[Any]


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    encoding: str | None = option(None, "the file's text encoding, if not Unicode or Windows-1252")


class Encoding(abc.ABC):
    """A problem as its kernels see it.

    A solution has three forms. Users see `Solution`. A genotype is a vector of integers that does
    not depend on the kernels, and logs keep it. Kernels hold it packed.
    """

    header: str
    defines: Mapping[str, int | str]
    wide: bool
    instance: NDArray[np.void]  # One record, laid out as the kernels' `Instance`.
    packed: np.dtype[Any]  # The kernels' `Solution`.
    neighborhoods: tuple[str, ...]  # The default comes first.
    most_moves: int  # No neighbourhood is larger.
    effort: float  # The rough cost of one move, relative to a 20 x 20 job shop.

    @abc.abstractmethod
    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]: ...

    @abc.abstractmethod
    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]: ...


class BaseProblem(abc.ABC):
    name: str
    _best_known: int | None = None  # Only ever shown to the user.

    @abc.abstractmethod
    def evaluate(self, solution: Solution) -> int:
        """The objective, by plain code that shares nothing with the kernels.

        Raises InputError, naming the cause, if the solution is malformed or infeasible.
        """

    @property
    @abc.abstractmethod
    def bound(self) -> int | None:
        """An objective that no solution can beat."""

    @abc.abstractmethod
    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes": ...

    # The rest serves the package. It is not a promise to users.

    _kind: ClassVar[str]
    _default_method: ClassVar[str]
    _solution_depth: ClassVar[int]  # How deeply a solution's lists are nested.

    @abc.abstractmethod
    def _figure_size(self) -> tuple[float, float]: ...

    @functools.cached_property
    def _encoding(self) -> Encoding:
        return self._encode()

    @abc.abstractmethod
    def _encode(self) -> Encoding: ...

    @abc.abstractmethod
    def _genotype(self, solution: Solution) -> NDArray[Any]: ...

    @abc.abstractmethod
    def _solution(self, genotype: NDArray[Any]) -> Solution: ...

    @abc.abstractmethod
    def _rows(self, solution: Solution) -> list[dict[str, Any]]:
        """The solution as a table for people."""

    @abc.abstractmethod
    def _read_rows(self, text: Text) -> Solution:
        """Reads that table back."""

    @abc.abstractmethod
    def _arrays(self) -> dict[str, NDArray[Any]]:
        """The whole instance, for the log."""

    @classmethod
    @abc.abstractmethod
    def _from_arrays(cls, name: str, arrays: Mapping[str, NDArray[Any]]) -> Self: ...
