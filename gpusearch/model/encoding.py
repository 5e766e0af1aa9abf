"""A problem as its kernels see it."""

import abc
import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Backend, Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Description, Record, Struct

Number = int | float
Defines = Mapping[str, int | str]


class Score(NamedTuple):
    objective: Number
    violation: float = 0.0

    @property
    def is_feasible(self) -> bool:
        return self.violation == 0

    def is_close_to(self, other: "Score") -> bool:
        pairs = zip(self, other, strict=True)
        return all(
            a == b
            or (a != a and b != b)
            or (isinstance(a, float) and math.isclose(a, b, rel_tol=1e-7, abs_tol=1e-9))
            for a, b in pairs
        )

    def order(self, maximize: bool) -> tuple[bool, float, Number]:
        """Sorts as the kernels' `cost_of` does: feasible first, and NaN last."""
        if self.violation != self.violation:
            return True, 0, 0
        return False, self.violation, -self.objective if maximize else self.objective


@dataclass(frozen=True)
class Neighborhood:
    """One kind of move, and the defaults that suit it."""

    size: int  # At most.
    effort: float  # The rough cost of valuing all its moves, relative to a 20 x 20 job shop's.
    tenure: tuple[int, int]
    patience: int  # Of the tabu search inside a memetic one.
    subsets: int  # So that one step of tabu search stays short.
    slices: int  # The subsets of tabu thresholding.


class Encoding(abc.ABC):
    """A solution has three forms. Users see a list. A genotype is a vector of integers that does
    not depend on the kernels, and logs keep it. Kernels hold it packed."""

    header: str  # It keeps the contract in `kernels/model/instance.cuh`.
    walk_header: str  # And this one that in `kernels/model/walk.cuh`.
    instance: Struct | NDArray[np.void]  # The kernels' `Instance`: with pointers, or as one record.
    defines: Defines
    wide = False
    packed: np.dtype[Any]  # The kernels' `Solution`.
    neighborhoods: Mapping[str, Neighborhood] = {}  # The default comes first.
    value: np.dtype[Any] = np.dtype(np.int64)  # Of the objective. Known after `prepare`.
    tuning: Mapping[str, Mapping[str, Any]] = {}  # By method, defaults that suit the problem.
    maximize = False
    is_constrained = False
    has_repair = False
    shows_best = False  # Whether a walk's solution is always the best that it has seen.
    fingerprint = ""  # Of anything derived from the instance that the kernels' state refers to.

    def upload(self, backend: Backend) -> list[DeviceArray]:
        """The kernels' `Instance`, and then whatever it points to."""
        if isinstance(self.instance, Struct):
            return backend.upload_struct(self.instance)
        return [backend.array_of(self.instance)]

    @abc.abstractmethod
    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]: ...

    @abc.abstractmethod
    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]: ...

    def prepare(self, backend: Backend) -> None:  # noqa: B027
        """Finds out whatever takes a compiler, before the first `program`."""

    def program(self, headers: tuple[str, ...], defines: Defines) -> Program:
        """A method's kernels for this problem."""
        own = {
            "VALUE_TYPE": "double" if self.value.kind == "f" else "int64",
            "MAXIMIZE": int(self.maximize),
            "CONSTRAINED": int(self.is_constrained),
            "HAS_REPAIR": int(self.has_repair),
            "WALK_SHOWS_BEST": int(self.shows_best),
        }
        return Program(
            ("model/instance.cuh", *headers),
            {**own, **self.defines, **defines},
            self.wide,
            parts={"instance": self.header, "walk": self.walk_header},
            structs=self._structs(),
        )

    def _structs(self) -> tuple[Description, ...]:
        """Those that `upload` fills."""
        if isinstance(self.instance, Struct):
            return (type(self.instance),)
        return (Record("Instance", self.instance.dtype),)

    def compile(self, backend: Backend, program: Program) -> Module:
        return backend.compile(program)

    def warnings(self, backend: Backend | None, program: Program) -> list[str]:
        """Of a user's code that would fail or differ on a GPU. The backend has compiled it."""
        return []

    def inspect(self, uploaded: list[DeviceArray]) -> bool:
        """Raises for a mistake that the kernels have found, and says whether they have met NaN."""
        return False


def capacity(count: int, least_step: int) -> int:
    """Rounds up by at most a quarter, so that instances of similar size share compiled code."""
    step = max(least_step, 2 ** (count.bit_length() - 3))
    return int(math.ceil(count / step) * step)


def digest(arrays: Iterable[NDArray[Any]]) -> str:
    summary = hashlib.sha256()
    for array in arrays:
        summary.update(array.tobytes())
    return summary.hexdigest()[:12]


def gene_defines(packed: np.dtype[Any]) -> dict[str, int | str]:
    """What `kernels/model/genes.cuh` needs for a vector of this type."""
    gene = {1: "unsigned char", 2: "uint16", 4: "uint32"}[packed.base.itemsize]
    return {
        "GENES": packed.shape[0],
        "GENE_TYPE": gene,
        "IS_BITS": 0,
        "IS_PERMUTATION": 0,
        "VALUES": 1,
    }
