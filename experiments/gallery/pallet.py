"""Pallet loading (Dowsland, in Osman & Kelly, chapter 24).

Lay a given number of equal boxes on a pallet, and move them until none overlap.
Teaches `bound`, and screening moves with `move_count` and `move_at`, under tabu thresholding.
"""

import argparse

import numpy as np

import gpusearch as gs

# Table 3: the pallet, the box, the number of boxes, and the chapter's count of positions.
CASES = [
    ((19, 16), (5, 3), 20, 118),
    ((31, 19), (8, 3), 24, 144),
    ((30, 16), (8, 3), 20, 122),
    ((20, 17), (7, 2), 24, 158),
    ((33, 26), (11, 3), 26, 180),
    ((29, 16), (7, 3), 22, 132),
    ((27, 25), (8, 3), 28, 214),
    ((36, 22), (11, 3), 24, 160),
]
Size = tuple[int, int]


def offsets(side: int, extent: int, box: Size) -> list[int]:
    """Where a box may begin: a sum of box sides away from the nearer edge."""
    sums = {a * box[0] + b * box[1] for a in range(side) for b in range(side)}
    room = side - extent
    return [at for at in range(room + 1) if min(at, room - at) in sums]


def positions(pallet: Size, box: Size) -> np.ndarray:
    """Rows of left, bottom, right and top, for the box either way round."""
    return np.array(
        [
            (left, bottom, left + width, bottom + height)
            for width, height in (box, box[::-1])
            for left in offsets(pallet[0], width, box)
            for bottom in offsets(pallet[1], height, box)
        ]
    )


def loading(places: np.ndarray, boxes: int, check: bool = False) -> gs.Problem:
    """x[b] is the position of box b, and covered[p] is the overlap of position p with all boxes."""
    low, high = places[:, :2], places[:, 2:]
    sides = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    return gs.Problem(
        gs.Integers(boxes, values=len(places)),
        data={"overlap": sides.clip(0).prod(axis=2), "places": len(places)},
        objective="""
            long long total = 0;
            for (int a = 0; a < n; ++a)
                for (int b = 0; b < a; ++b) total += overlap(x[a], x[b]);
            return total;""",
        bound=0,
        delta={
            "reassign": """
                long long before = covered[x[i]] - overlap(x[i], x[i]);
                return covered[j] - overlap(x[i], j) - before;"""
        },
        cache={"covered": len(places)},
        cache_build="""
            for (int b = 0; b < n; ++b)
                for (int p = 0; p < places; ++p) covered[p] += overlap(x[b], p);""",
        cache_update={
            "reassign": """
                for (int p = 0; p < places; ++p)
                    covered[p] += overlap(j, p) - overlap(previous, p);"""
        },
        # Only a box that overlaps another may move.
        move_count=boxes * len(places),
        move_at={
            "reassign": """
                int box = k / places;
                if (covered[x[box]] > overlap(x[box], x[box])) {
                    i = box;
                    j = k % places;
                }"""
        },
        check=check,
    )


def main(brief: bool = False) -> None:
    budgets = [200] if brief else [1000, 100_000]
    print(f"Runs of 5 that end without overlap, after each of {budgets} steps")
    for pallet, box, boxes, printed in CASES[:1] if brief else CASES:
        places = positions(pallet, box)
        problem = loading(places, boxes, check=brief)
        method = gs.Tabu(strategy="thresholding", subsets=boxes, tenure=5)
        solved = [
            sum(
                gs.solve(problem, method, iterations=steps, population=1, seed=seed).optimal
                for seed in range(5)
            )
            for steps in budgets
        ]
        print(
            f"{boxes} of {box} on {pallet}: ours {solved}, chapter 0;"
            f" positions: ours {len(places)}, chapter {printed}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="a tiny run, with the hooks checked")
    main(parser.parse_args().brief)
