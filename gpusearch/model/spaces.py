"""The three kinds of solution that a user's problem can have."""

import numbers
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief


@dataclass(frozen=True)
class Space:
    n: int

    _most_genes: ClassVar[int]
    _moves: ClassVar[tuple[str, ...]]  # For local search, the default first.
    _mutations: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        _check_count(self, "n", self._most_genes)

    @property
    def _values(self) -> int:
        raise NotImplementedError

    def _packed(self) -> np.dtype[Any]:
        gene = np.min_scalar_type(self._values - 1)
        per_word = 8 // gene.itemsize
        return np.dtype((gene, (-(-self.n // per_word) * per_word,)))

    def _pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        packed = np.zeros(len(genotypes), self._packed())
        packed[:, : genotypes.shape[1]] = genotypes
        return packed

    def _unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        return packed[:, : self.n].copy()

    def _genotypes(self, genes: NDArray[Any]) -> NDArray[Any]:
        return genes

    def _genes(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        return genotypes

    def _checked(self, solution: Any) -> NDArray[Any]:
        """A solution as an array of genes."""
        try:
            genes = np.asarray(solution)
        except ValueError:
            genes = np.zeros(0)
        if genes.shape != (self.n,) or genes.dtype.kind not in "biuf":
            raise InputError(
                f"a solution must be a list of {self.n} whole numbers, not {brief(solution)}"
            )
        for i in np.flatnonzero(~((genes >= 0) & (genes < self._values) & (genes == genes // 1))):
            raise InputError(f"x[{i}] is {genes[i]}, but must be from 0 to {self._values - 1}")
        return genes.astype(np.min_scalar_type(self._values - 1))


@dataclass(frozen=True)
class Bits(Space):
    """A string of n zeros and ones."""

    _most_genes = 10_000_000
    _moves = ("flip", "swap")
    _mutations = ("flip", "swap", "insert", "reverse")

    @property
    def _values(self) -> int:
        return 2

    def _packed(self) -> np.dtype[Any]:
        return np.dtype((np.uint8, (-(-self.n // 64) * 8,)))

    def _unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        return packed[:, : -(-self.n // 8)].copy()

    def _genotypes(self, genes: NDArray[Any]) -> NDArray[Any]:
        """Eight bits to a byte, the first one lowest."""
        return np.packbits(genes, axis=-1, bitorder="little")

    def _genes(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        return np.unpackbits(genotypes, axis=-1, count=self.n, bitorder="little")


@dataclass(frozen=True)
class Permutation(Space):
    """The numbers from 0 to n - 1, in some order."""

    _most_genes = 100_000
    _moves = _mutations = ("swap", "insert", "reverse")

    @property
    def _values(self) -> int:
        return self.n

    def _checked(self, solution: Any) -> NDArray[Any]:
        genes = super()._checked(solution)
        for value in np.flatnonzero(np.bincount(genes) > 1):
            raise InputError(f"a solution must be a permutation, but {value} occurs more than once")
        return genes


@dataclass(frozen=True)
class Integers(Space):
    """n numbers, each from 0 to `values` - 1."""

    values: int

    _most_genes = 1_000_000
    _moves = ("reassign", "swap")
    _mutations = ("reassign", "swap", "insert", "reverse")

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_count(self, "values", 1_000_000)

    @property
    def _values(self) -> int:
        return self.values


def _check_count(space: Space, name: str, most: int) -> None:
    value = getattr(space, name)
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not 1 <= int(value) <= most
    ):
        kind = type(space).__name__
        raise InputError(
            f"{name} of {kind} must be a whole number from 1 to {most:,}, not {brief(value)}"
        )
    object.__setattr__(space, name, int(value))


SPACES = {space.__name__: space for space in (Bits, Permutation, Integers)}
