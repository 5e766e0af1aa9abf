"""A problem as its kernels see it."""

import abc
import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend, DeviceArray, Module, pack
from gpusearch.backends.source import Program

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

    header: str
    walk_header: str  # If it has neighbourhoods.
    defines: Defines
    wide = False
    packed: np.dtype[Any]  # The kernels' `Solution`.
    neighborhoods: Mapping[str, Neighborhood]  # The default comes first.
    value: np.dtype[Any] = np.dtype(np.int64)  # Of the objective. Known after `prepare`.
    tuning: Mapping[str, Mapping[str, Any]] = {}  # By method, defaults that suit the problem.
    maximize = False
    is_constrained = False
    has_repair = False
    shows_best = False  # Whether a walk's solution is always the best that it has seen.
    fingerprint = ""  # Of anything derived from the instance that the kernels' state refers to.

    @abc.abstractmethod
    def upload(self, backend: Backend) -> list[DeviceArray]:
        """The kernels' `Instance`, and then whatever it points to."""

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
        return Program((self.header, *headers), {**own, **self.defines, **defines}, self.wide)

    def compile(self, backend: Backend, program: Program) -> Module:
        return backend.compile(program)

    def inspect(self, uploaded: list[DeviceArray]) -> bool:
        """Raises for a mistake that the kernels have found, and says whether they have met NaN."""
        return False


def capacity(count: int, least_step: int) -> int:
    """Rounds up by at most a quarter, so that instances of similar size share compiled code."""
    step = max(least_step, 2 ** (count.bit_length() - 3))
    return int(math.ceil(count / step) * step)


def upload_struct(backend: Backend, *fields: Number | NDArray[Any]) -> list[DeviceArray]:
    """A struct of 8-byte numbers and of pointers to arrays, and then those arrays."""
    words = tuple(
        backend.array_of(field) if isinstance(field, np.ndarray) else field for field in fields
    )
    arrays = [word for word in words if isinstance(word, DeviceArray)]
    return [backend.array_of(np.frombuffer(pack(words), np.uint64)), *arrays]


def digest(arrays: Iterable[NDArray[Any]]) -> str:
    summary = hashlib.sha256()
    for array in arrays:
        summary.update(array.tobytes())
    return summary.hexdigest()[:12]


def gene_defines(packed: np.dtype[Any]) -> dict[str, int | str]:
    """What `kernels/encodings/genes.cuh` needs for a vector of this type."""
    gene = {1: "unsigned char", 2: "uint16", 4: "uint32"}[packed.base.itemsize]
    return {"GENES": packed.shape[0], "GENE_TYPE": gene, "IS_PERMUTATION": 0, "VALUES": 1}
