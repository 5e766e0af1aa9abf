"""Tables 2 and 3 of Levine's chapter (Osman & Kelly, chapter 2), beside the printed results.

A cell is the iteration that found the optimum, or else the gap after 100,000, or X for nothing
feasible. Each is one run, as in the chapter. Needs GPUSEARCH_DATA.
"""

import argparse
import contextlib
import io
import statistics
import tempfile
from pathlib import Path

from common import best_known, gap, printed, read_instance

import gpusearch as gs


def run(problem: gs.SetPartitioning, optimum: float, islands: int, threads: int | None) -> str:
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        log = Path(folder) / "run.h5"
        limits = {"iterations": 100_000, "target": optimum, "threads": threads}
        result = gs.solve(problem, "levine", islands=islands, seed=islands, log=log, **limits)
        if result.feasible and result.objective == optimum:
            return str(gs.load(log).improvements["iteration"][-1])
    return f"{gap(result.objective, optimum):.2f}%" if result.feasible else "X"


def summary(cells: list[str]) -> str:
    found = [int(cell) for cell in cells if cell.isdigit()]
    median = f"{statistics.median(found):6.0f}" if found else "     -"
    return f"{len(found):2} optimal, at a median of {median}; {cells.count('X')} infeasible"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--names", default=".*", help="a regular expression")
    parser.add_argument("--islands", type=int, nargs="+", default=[2**k for k in range(8)])
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    optima = best_known("set-partitioning", f"spp({options.names})")
    ours: dict[int, list[str]] = {islands: [] for islands in options.islands}
    theirs: dict[int, list[str]] = {islands: [] for islands in options.islands}
    print("islands      ", *(f"{islands:>8}" for islands in ours))
    for row in printed("levine"):
        if (name := f"spp{row['name']}") not in optima:
            continue
        problem = read_instance("set-partitioning", name)
        for islands in ours:
            ours[islands].append(run(problem, optima[name], islands, options.threads))
            theirs[islands].append(row.get(str(islands), ""))
        for label, table in ((f"{row['name']} ours", ours), ("  printed", theirs)):
            print(f"{label:13}", *(f"{cells[-1]:>8}" for cells in table.values()), flush=True)
    for islands in ours:
        print(f"{islands:3} islands: {summary(ours[islands])}. Printed: {summary(theirs[islands])}")


if __name__ == "__main__":
    main()
