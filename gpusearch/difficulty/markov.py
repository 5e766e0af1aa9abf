"""The Markov chain over distance and gradient."""

import numpy as np
from numpy.typing import NDArray

CLOSER, EQUAL, FARTHER = range(3)


def expected_moves(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    """Until distance 0, from each distance, with the last move closer or farther alike.

    `counts` is by distance, last gradient and next gradient. No trial went beyond its last row, so
    the chain turns back there by itself. From a state that none was in, it moves closer.
    """
    counts = counts.astype(float)
    counts[counts.sum(axis=2) == 0, CLOSER] = 1
    chances = counts / counts.sum(axis=2, keepdims=True)
    size = len(counts)
    chain = np.zeros((size, 3, size + 1, 3))
    for distance in range(1, size):
        for gradient in (CLOSER, EQUAL, FARTHER):
            chain[distance, :, distance + gradient - 1, gradient] = chances[distance, :, gradient]
    steps = np.repeat(np.arange(size) > 0, 3).astype(float)
    moves = np.linalg.solve(np.eye(3 * size) - chain[:, :, :size].reshape(3 * size, -1), steps)
    expected: NDArray[np.float64] = moves.reshape(size, 3)[:, [CLOSER, FARTHER]].mean(axis=1)
    return expected
