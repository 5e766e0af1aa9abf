"""Random numbers for generators."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Shape = int | tuple[int, ...]


class Draws:
    """NumPy promises that raw bits, unlike its distributions, stay the same between versions."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def integers(self, lowest: Any, highest: Any, shape: Shape) -> NDArray[np.int64]:
        """Both ends are included."""
        spans = np.asarray(highest - lowest + 1).astype(np.uint64)
        values: NDArray[np.int64] = lowest + (self._bits.random_raw(shape) % spans).astype(np.int64)
        return values

    def uniform(self, shape: Shape) -> NDArray[np.float64]:
        """From 0 up to 1."""
        return (self._bits.random_raw(shape) >> np.uint64(11)) / 2**53

    def permutation(self, count: int) -> NDArray[np.int64]:
        return np.argsort(self._bits.random_raw(count), kind="stable")
