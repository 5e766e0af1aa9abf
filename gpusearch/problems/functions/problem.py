"""The test functions are written as a user's `Problem` is.

Their logs hold numbers alone, so resuming one runs no code from the file.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InputError
from gpusearch.model.spaces import Bits
from gpusearch.model.storage import Field, Whole
from gpusearch.model.user_problem import Problem
from gpusearch.problems.common.draws import Draws
from gpusearch.settings.options import Options, option


def _snippets(kind: str) -> dict[str, Any]:
    return {**read_snippets(f"problems/functions/{kind}.snippets"), "maximize": True}


class OneMax(Problem):
    _kind = "onemax"
    _stored = (Whole("n", "space.n"),)

    def __init__(self, n: int) -> None:
        super().__init__(Bits(n), **_snippets("onemax"), name=f"onemax-{n}", bound=n)


class Trap(Problem):
    """Deb & Goldberg's deceptive traps, side by side."""

    _kind = "trap"
    _stored = (Whole("n", "space.n"), Whole("block", "_block"))
    _suggested = {"crossover": "two-point"}  # noqa: RUF012

    def __init__(self, n: int, block: int) -> None:
        if n % block:
            raise InputError(f"{n} bits do not divide into blocks of {block}; set problem.block")
        super().__init__(
            Bits(n), **_snippets("trap"), name=f"trap-{n}", bound=n, data={"block": block}
        )
        self._block = block
        self._default_method = "ga"


class Landscape(Problem):
    """Kauffman's NK landscape. Row i of `loci` lists the bits that part i depends on."""

    _kind = "nk"
    _stored = (Field("loci", "_loci"), Field("table", "_table"))

    def __init__(self, loci: NDArray[Any], table: NDArray[Any]) -> None:
        n, width = loci.shape
        if table.shape != (n, 2**width) or loci.min() < 0 or loci.max() >= n:
            raise InputError("the landscape's loci and table do not fit each other")
        # For each bit, the parts that depend on it, and its place in each.
        entries = np.argsort(loci, axis=None, kind="stable")
        first = np.searchsorted(loci.ravel()[entries], np.arange(n + 1))
        data = {"loci": loci, "table": table, "entries": entries, "first": first}
        super().__init__(Bits(n), **_snippets("nk"), name=f"nk-{n}-{width - 1}", data=data)
        self._loci, self._table = loci, table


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
