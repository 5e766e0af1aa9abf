"""The default search on the instances of 1,000 jobs, against the values that come with them.

Needs GPUSEARCH_DATA.
"""

import argparse
import statistics

from common import data_folder, gap

import gpusearch as gs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time", type=float, default=30)
    parser.add_argument("--numbers", type=int, nargs="+", default=range(1, 26))
    options, folder = parser.parse_args(), data_folder("tardiness") / "wt1000"
    values, gaps = (folder / "optimal_results.txt").read_text().split(), []
    for number in options.numbers:
        problem, best = (
            gs.read("tardiness", folder / f"wt_1000_{number}.txt"),
            int(values[number - 1]),
        )
        result = gs.solve(problem, time=options.time, target=best, seed=1, progress=False)
        gaps.append(gap(result.objective, best))
        print(
            f"{number:2} {result.objective:11} {best:11} {gaps[-1]:9.5f}% {result.seconds:5.1f} s",
            flush=True,
        )
    reached = sum(value <= 0 for value in gaps)
    print(f"mean gap {statistics.mean(gaps):.5f}%, largest {max(gaps):.5f}%, {reached} reached")


if __name__ == "__main__":
    main()
