"""Which island sends to which, in each round of migration."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Topology = str | tuple[tuple[int, int], ...]


def edges(
    topology: Topology, islands: int, round_number: int, seed: int, leader: Callable[[], int]
) -> NDArray[np.int64]:
    """Rows of (source, destination), sorted by destination and then source.

    `leader` finds the island with the best solution, and is called only if that matters.
    """
    source = np.arange(islands)
    if topology == "none":
        destination = source
    elif topology == "ring":
        destination = (source + 1) % islands
    elif topology == "torus":
        destination = _torus(source, round_number)
    elif topology == "hypercube":
        destination = source ^ 1 << round_number % max((islands - 1).bit_length(), 1)
    elif topology == "random":
        # NumPy promises that raw bits, unlike its shuffles, stay the same between versions.
        bits = np.random.Philox(key=seed << 64 | round_number).random_raw(islands)
        source = np.argsort(bits, kind="stable")
        destination = np.roll(source, 1)
    elif topology == "broadcast":
        source, destination = np.full(islands, leader()), source
    else:
        source, destination = np.array(topology, np.int64).reshape(-1, 2).T
    real = (source != destination) & (destination < islands)
    keys = np.unique(destination[real] * islands + source[real])
    return np.stack([keys % islands, keys // islands], axis=1)


def _torus(source: NDArray[np.int64], round_number: int) -> NDArray[np.int64]:
    """Levine's mesh, as square as the count allows: east, south, west and north in turn."""
    islands = len(source)
    rows = max(side for side in range(1, math.isqrt(islands) + 1) if islands % side == 0)
    columns = islands // rows
    steps = [(0, 1), (1, 0), (0, -1), (-1, 0)] if rows > 1 else [(0, 1), (0, -1)]
    down, right = steps[round_number % len(steps)]
    return (source // columns + down) % rows * columns + (source + right) % columns
