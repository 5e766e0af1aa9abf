"""Test functions on bits, all maximised. They use only the hooks that a user has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InputError
from gpusearch.options import Options, option
from gpusearch.problems.draws import Draws
from gpusearch.problems.kind import SizedKind
from gpusearch.problems.vector.problem import Problem
from gpusearch.problems.vector.spaces import Bits


class BuiltIn(Problem):
    """Its log holds numbers alone, so resuming runs no code from the file."""

    _numbers: dict[str, NDArray[Any]]

    def _define(self, numbers: dict[str, Any], n: int, name: str, **more: Any) -> None:
        self._numbers = {key: np.atleast_1d(value) for key, value in numbers.items()}
        snippets = read_snippets(f"problems/functions/{self._kind}.snippets")
        super().__init__(Bits(n), **snippets, maximize=True, name=name, **more)

    def _arrays(self) -> dict[str, NDArray[Any]]:
        return self._numbers

    @classmethod
    def _from_arrays(cls, name: str, arrays: Mapping[str, NDArray[Any]]) -> Self:
        numbers: dict[str, Any] = {k: v.item() if v.ndim == 1 else v for k, v in arrays.items()}
        problem = cls(**numbers)
        problem.name = name
        return problem


class OneMax(BuiltIn):
    _kind = "onemax"

    def __init__(self, n: int) -> None:
        self._define({"n": n}, n, f"onemax-{n}", bound=n)


class Trap(BuiltIn):
    """Deb & Goldberg's deceptive traps, side by side."""

    _kind = "trap"
    _suggested = {"crossover": "two-point"}  # noqa: RUF012

    def __init__(self, n: int, block: int) -> None:
        if n % block:
            raise InputError(f"{n} bits do not divide into blocks of {block}; set problem.block")
        self._define({"n": n, "block": block}, n, f"trap-{n}", bound=n, data={"block": block})
        self._default_method = "ga"


class Landscape(BuiltIn):
    """Kauffman's NK landscape. Row i of `loci` lists the bits that part i depends on."""

    _kind = "nk"

    def __init__(self, loci: NDArray[Any], table: NDArray[Any]) -> None:
        n, width = loci.shape
        if table.shape != (n, 2**width) or loci.min() < 0 or loci.max() >= n:
            raise InputError("the landscape's loci and table do not fit each other")
        # For each bit, the parts that depend on it, and its place in each.
        entries = np.argsort(loci, axis=None, kind="stable")
        first = np.searchsorted(loci.ravel()[entries], np.arange(n + 1))
        data = {"loci": loci, "table": table, "entries": entries, "first": first}
        self._define({"loci": loci, "table": table}, n, f"nk-{n}-{width - 1}", data=data)


@dataclass(frozen=True, kw_only=True)
class TrapOptions(Options):
    block: int = option(5, "the bits in each trap", least=2, most=64)


@dataclass(frozen=True, kw_only=True)
class LandscapeOptions(Options):
    k: int = option(4, "the other bits that each part depends on", least=0, most=16)
    adjacent: bool = option(False, "whether those are the next ones, and not random ones")
    seed: int = option(1, "of the landscape, not of the search", least=0)


def draw_landscape(n: int, options: LandscapeOptions) -> Landscape:
    Bits(n)
    k = options.k
    if k >= n or n << (k + 1) > 2**26:
        raise InputError(f"nk needs k below n, and n times 2^(k + 1) at most {2**26:,}")
    draws = Draws(options.seed)
    offsets = np.tile(np.arange(k + 1), (n, 1))
    for column in range(1, 1 if options.adjacent else k + 1):
        # A draw among the offsets still free, stepped past those that are taken.
        drawn = draws.integers(0, n - column - 1, n)
        for taken in np.sort(offsets[:, :column], axis=1).T:
            drawn += drawn >= taken
        offsets[:, column] = drawn
    table = draws.uniform((n, 2 ** (k + 1)))
    landscape = Landscape((np.arange(n)[:, None] + offsets) % n, table)
    landscape.name += f"-seed{options.seed}"
    return landscape


ONE_MAX = SizedKind(OneMax, "the number of ones", Options, lambda n, _: OneMax(n))
TRAP = SizedKind(Trap, "deceptive traps", TrapOptions, lambda n, options: Trap(n, options.block))
LANDSCAPE = SizedKind(Landscape, "Kauffman's NK landscape", LandscapeOptions, draw_landscape)
