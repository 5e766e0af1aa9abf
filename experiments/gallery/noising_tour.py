"""Noising on a travelling salesman's grid (Charon & Hudry, in Osman & Kelly, chapter 35).

Grid2500 has 50 by 50 cities in the unit square, and its shortest tour is 50 long.
Teaches neighbour lists, with `move_at` and a `cache` of positions, and a `Rule` of one's own.
"""

import argparse

import numpy as np

import gpusearch as gs

LEG = """
    auto leg = [&](int a, int b) {
        double across = city(a, 0) - city(b, 0);
        double up = city(a, 1) - city(b, 1);
        return sqrt(across * across + up * up);
    };"""
LENGTH = """
    double total = 0;
    for (int k = 0; k < n; ++k) total += leg(x[k], x[(k + 1) % n]);
    return total;"""
TWO_OPT = """
    if (j - i == n - 1) return 0.0;
    int before = x[(i + n - 1) % n];
    int after = x[(j + 1) % n];
    return leg(before, x[j]) + leg(x[i], after) - leg(before, x[i]) - leg(x[j], after);"""
JOIN_PAIR = """
    int a = position[pairs(k, 0)];
    int b = position[pairs(k, 1)];
    if (abs(a - b) > 1) {
        i = min(a, b) + 1;
        j = max(a, b);
    }"""
SHUFFLE_CELLS = """
    for (int k = 0; k < n; ++k) {
        int other = first[k] + random(k - first[k] + 1);
        x[k] = x[other];
        x[other] = by_cell[k];
    }"""
# The chapter's noising tries the moves in turn, where gs.Anneal draws them.
IN_TURN = """
    long long move = step % moves;
    double noise = 0.03 * (1 - fraction) * (2 * uniform() - 1);
    return value(move) - current + noise < 0 ? move : -1;"""


def grid_tour(side: int, check: bool = False) -> tuple[gs.Problem, int]:
    """The problem, and its number of moves: one for each two cities in the same or next cells."""
    city = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side
    cells = 2 * int(side / np.sqrt(12))  # Along one edge, for about three cities in each.
    cell = (city * cells).astype(int)
    pairs = np.argwhere(np.triu(abs(cell[:, None] - cell).max(axis=2) <= 1, 1))
    # A start snakes through the cells row by row, and comes home along the first column.
    row, column = cell.T
    turn = np.where(column == 0, -row, row * cells + np.where(row % 2, cells - column, column))
    by_cell = np.argsort(turn, kind="stable")
    first = np.searchsorted(turn[by_cell], turn[by_cell])
    problem = gs.Problem(
        gs.Permutation(len(city)),
        data={"city": city, "pairs": pairs, "by_cell": by_cell, "first": first},
        objective=LEG + LENGTH,
        construct=SHUFFLE_CELLS,
        delta={"reverse": LEG + TWO_OPT},
        cache={"position": len(city)},
        cache_build="for (int k = 0; k < n; ++k) position[x[k]] = k;",
        cache_update={"reverse": "for (int k = i; k <= j; ++k) position[x[k]] = k;"},
        move_count=len(pairs),
        move_at={"reverse": JOIN_PAIR},
        check=check,
    )
    return problem, len(pairs)


def main(brief: bool = False) -> None:
    problem, moves = grid_tour(10 if brief else 50, check=brief)
    rows = [
        ("noising, in turn", gs.Rule(step=IN_TURN), 50.071),
        ("noising, at random", gs.Anneal(acceptance="noising", temperature=(0.03, 0)), 50.095),
        ("annealing", gs.Anneal(temperature=(0.015, 0.015 * 0.925**30)), 50.255),
        ("descents", gs.MultiStart(improvement="first"), 53.215),
    ]
    budget = (20 if brief else 1000) * moves
    print("mean length           ours  chapter's on Grid2500")
    for name, method, printed in rows[:2] if brief else rows:
        lengths = [
            gs.solve(problem, method, evaluations=budget, population=1, seed=seed).objective
            for seed in range(1 if brief else 3)
        ]
        print(f"{name:18} {np.mean(lengths):7.3f} {printed:7.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="a tiny run, with the hooks checked")
    main(parser.parse_args().brief)
