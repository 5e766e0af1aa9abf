"""Tables 4 to 6 of Congram, Potts & van de Velde, beside the printed results.

Each method gets the paper's number of descents, since its seconds mean nothing today. As there,
deviations are from the best values of 1998, and a row is the mean of several runs. Needs
GPUSEARCH_DATA.
"""

import argparse

import numpy as np
from common import data_folder, gap, printed

import gpusearch as gs

REFERENCES = {40: "wtopt40.txt", 50: "wtopt50.txt", 100: "wtbest100a.txt"}
TABLES = {"4": {"kick": 0, "transposes": False}, "5": {"kick": 5, "transposes": False}, "6": {}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    runs, folder = parser.parse_args().runs, data_folder("tardiness")
    instances = {}
    for jobs, name in REFERENCES.items():
        blocks = np.array((folder / f"wt{jobs}.txt").read_text().split(), int).reshape(-1, 3, jobs)
        best = [int(line.split()[0]) for line in (folder / name).read_text().splitlines()[:125]]
        instances[jobs] = [
            (gs.Tardiness(*block), value) for block, value in zip(blocks, best, strict=True)
        ]
    print("table jobs descent    descents |   ARPD    MRPD optimal     ms | printed")
    for row in printed("congram"):
        method = gs.Congram(descent=row["descent"], **TABLES[row["table"]])
        gaps, seconds = np.zeros((runs, 125)), 0.0
        for run in range(runs):
            for number, (problem, best) in enumerate(instances[int(row["jobs"])]):
                budget = {"iterations": int(row["descents"]), "population": 1, "threads": 1}
                result = gs.solve(
                    problem, method, seed=125 * run + number, progress=False, **budget
                )
                gaps[run, number], seconds = gap(result.objective, best), seconds + result.seconds
        print(
            f"{row['table']:>5} {row['jobs']:>4} {row['descent']:10} {row['descents']:>8} |"
            f" {gaps.mean():6.3f} {gaps.max(axis=1).mean():7.3f} {(gaps <= 0).sum() / runs:7.1f}"
            f" {1000 * seconds / gaps.size:6.1f} |"
            f" {row['arpd']:>6} {row['mrpd']:>7} {row['optimal']:>6}",
            flush=True,
        )


if __name__ == "__main__":
    main()
