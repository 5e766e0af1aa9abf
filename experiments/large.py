"""Time and memory on large instances, from the file to the answer, and on many logs."""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from common import GPUSEARCH

import gpusearch as gs

# The classic problems are ten times the size of those in benchmarks/.
SIZES = {
    "jobshop": "1000x1000",
    "set-partitioning": "200x1000000",
    "multiprocessor": "1000000x10000",
    "qap": "1000",
    "flowshop": "500x200",
    "maxcut": "20000x200000",
    "tsp": "10020",
}


def instance(problem: str, folder: Path) -> None:
    path = folder / f"{problem}.txt"
    make = ["generate", problem, SIZES[problem], "--seed", "1", "--out", str(path)]
    subprocess.run([*GPUSEARCH, *make], check=True)
    began = time.perf_counter()
    solve = [*GPUSEARCH, "solve", problem, str(path), "--time", "5", "--seed", "1", "--json"]
    process = subprocess.Popen(solve, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    result = json.load(process.stdout)
    megabytes = os.wait4(process.pid, 0)[2].ru_maxrss * 1024 / 1e6
    print(
        f"{problem} {SIZES[problem]}: {megabytes:.0f} MB, {time.perf_counter() - began:.1f} s in"
        f" all, {result['seconds']:.1f} s of search, stopped by {result['stop_reason']}",
        flush=True,
    )


def logs(folder: Path) -> None:
    gs.solve(gs.read("jobshop", "ta21"), time=1, log=folder / "0.h5", progress=False)
    for number in range(1, 1000):
        shutil.copy(folder / "0.h5", folder / f"{number}.h5")
    began = time.perf_counter()
    count = len(gs.load(folder)["objective"])
    print(f"{count:,} logs' summaries in {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=[*SIZES, "logs"], default=[*SIZES, "logs"])
    for part in parser.parse_args().parts:
        with tempfile.TemporaryDirectory() as scratch:
            logs(Path(scratch)) if part == "logs" else instance(part, Path(scratch))
