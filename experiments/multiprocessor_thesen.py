"""Tables 3, 6, 7 and 9 of Thesen's paper, beside the printed results.

Each cell is a mean over random instances. Table 3 is in seconds there, so only its trend compares.
A run ends at the optimum, or after 20,000 moves without improvement.
"""

import argparse
import statistics
import tempfile
from pathlib import Path
from typing import Any

from common import printed

import gpusearch as gs

LENGTHS = 1, 3, 5, 7, 9, 11, 15, 19, 23, 27, 31, 39


def variant(name: str, length: int) -> gs.Thesen:
    return gs.Thesen(
        tabus="tasks" if name[0] == "T" else "solutions",
        choice="greedy" if name[1] == "G" else "probabilistic",
        access="random" if name[2] == "R" else "fixed",
        length=length,
    )


def trial(method: gs.Thesen, seed: int, **recipe: Any) -> tuple[int, float, bool]:
    """The moves until the last improvement, 1e8 times its ΔT, and whether it is optimal."""
    problem = gs.generate("multiprocessor", seed=seed, **recipe)
    with tempfile.TemporaryDirectory() as folder:
        log, limits = Path(folder) / "run.h5", {"stagnation": 20_000, "population": 1, "threads": 1}
        result = gs.solve(problem, method, seed=seed, log=log, progress=False, **limits)
        moves = int(gs.load(log).improvements["iteration"][-1])
    return moves, 1e8 * (result.objective - problem.bound) / result.objective, result.optimal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=10)
    seeds, rows = range(parser.parse_args().instances), printed("thesen")

    def measure(method: gs.Thesen, **recipe: Any) -> tuple[float, float, float, int]:
        moves, errors, hits = zip(*(trial(method, seed, **recipe) for seed in seeds), strict=True)
        return statistics.mean(moves), statistics.stdev(moves), statistics.mean(errors), sum(hits)

    print("Table 3: moves to the optimum for 5,000 tasks on 250 processors; * if a run stalled")
    print("  L", *(f"{length:>7}" for length in LENGTHS))
    for name in (row["variant"] for row in rows if row["table"] == "6"):
        cells = (measure(variant(name, length), tasks=5000, processors=250) for length in LENGTHS)
        print(
            name,
            *(f"{moves:6.0f}{'*' if hits < len(seeds) else ' '}" for moves, _, _, hits in cells),
            flush=True,
        )

    print("table variant  tasks processors digits |  moves  deviation  1e8 ΔT optimal | printed")
    for row in rows:
        recipe = {name: int(row[name]) for name in ("tasks", "processors", "digits") if row[name]}
        method = variant(row["variant"], int(row["length"]))
        moves, deviation, error, hits = measure(method, durations=row["durations"], **recipe)
        print(
            f"{row['table']:>5} {row['variant']:>4} {row['length']:>2}"
            f" {row['tasks']:>6} {row['processors']:>10}"
            f" {row['digits']:>6} | {moves:6.0f} {deviation:10.0f} {error:7.1f} {hits:7} |"
            f" {row['moves']:>6} {row['error']:>4}",
            flush=True,
        )


if __name__ == "__main__":
    main()
