"""Vector quantisation (Battiti, Tecchiolli & Tonella, in Osman & Kelly, chapter 21).

Place eight code vectors so that every point of a data set has one near it.
Teaches real numbers coded in `Bits`, a `construct` hook, and reactive tabu search on `subsets`.
"""

import argparse

import numpy as np

import gpusearch as gs

CODES, BITS = 8, 8
TOP = 2**BITS - 1

SQUARED_ERROR = """
    for (int k = 0; k < code.size(); ++k) {
        int level = 0;
        for (int bit = 0; bit < bits; ++bit) level = 2 * level + (level % 2 ^ x[k * bits + bit]);
        code[k] = low[k % 2] + spacing[k % 2] * level;
    }
    double total = 0;
    for (int point = 0; point < points.size(0); ++point) {
        double nearest = 1e300;
        for (int k = 0; k < code.size(); k += 2) {
            double across = points(point, 0) - code[k];
            double up = points(point, 1) - code[k + 1];
            nearest = min(nearest, across * across + up * up);
        }
        total += nearest;
    }
    return total / points.size(0);"""

START_AT_POINTS = """
    for (int k = 0; k < code.size(); k += 2) {
        int point = random(points.size(0));
        for (int axis = 0; axis < 2; ++axis) {
            int level = (points(point, axis) - low[axis]) / spacing[axis] + 0.5;
            int gray = level ^ (level >> 1);
            for (int bit = 0; bit < bits; ++bit)
                x[(k + axis) * bits + bit] = (gray >> (bits - 1 - bit)) & 1;
        }
    }"""


def uniform_set(count: int) -> np.ndarray:
    """Points spread evenly over the second and fourth quadrants of the square from -1 to 1."""
    random = np.random.default_rng(1)
    return random.random((count, 2)) * [-1, 1] * random.choice([-1, 1], (count, 1))


def quantization(points: np.ndarray, check: bool = False) -> gs.Problem:
    """x holds each coordinate of each code vector as a Gray code, the highest bit first."""
    low, spacing = points.min(axis=0), np.ptp(points, axis=0) / TOP
    return gs.Problem(
        gs.Bits(CODES * 2 * BITS),
        data={"points": points, "low": low, "spacing": spacing, "bits": BITS},
        scratch={"code": np.zeros(CODES * 2)},
        objective=SQUARED_ERROR,
        construct=START_AT_POINTS,
        check=check,
    )


def mean_distance(points: np.ndarray, solution: np.ndarray) -> float:
    """Table 2 gives plain distances, although the search minimises their squares."""
    binary = np.cumsum(np.reshape(solution, (CODES, 2, BITS)), axis=2) % 2
    levels = binary @ 2 ** np.arange(BITS)[::-1]
    codes = points.min(axis=0) + np.ptp(points, axis=0) * levels / TOP
    return float(np.linalg.norm(points[:, None] - codes, axis=2).min(axis=1).mean())


def main(brief: bool = False) -> None:
    points = uniform_set(200 if brief else 8000)
    result = gs.solve(
        quantization(points, check=brief),
        gs.Tabu(strategy="reactive", subsets=CODES * 2 * BITS // 6),  # Six flips a step.
        iterations=300 if brief else 10_000,
        population=1,
        seed=1,
    )
    print(f"mean distance: ours {mean_distance(points, result.solution):.4f}, chapter 0.190")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="a tiny run, with the hooks checked")
    main(parser.parse_args().brief)
