"""Start-up time, the delay after Ctrl-C, and memory, on the cpu backend."""

import os
import signal
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from common import GPUSEARCH, REPEATS, solve


def overhead(cache: str) -> float:
    began = time.perf_counter()
    result = solve("jobshop", "ta21", "--time", 0.1, GPUSEARCH_CACHE=cache)
    return float(time.perf_counter() - began - result["seconds"])


def start_up() -> None:
    with tempfile.TemporaryDirectory() as cache:
        cold = overhead(cache)
        warm = statistics.median(overhead(cache) for _ in range(REPEATS))
    print(f"time outside the search: {cold:.2f} s with a cold cache, {warm:.2f} s with a warm one")


def large_shop() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "shop.txt")
        subprocess.run([*GPUSEARCH, "generate", "jobshop", "1000x20", "--seed", "1", "--out", path])
        result = solve("jobshop", path, "--seed", 1)
        gap = 100 * (result["objective"] / result["bound"] - 1)
        print(f"1000 x 20: {gap:.2f}% above the bound after {result['seconds']:.1f} s")
        command = [*GPUSEARCH, "solve", "jobshop", path]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        print(f"1000 x 20: {os.wait4(process.pid, 0)[2].ru_maxrss / 1024:.0f} MB at the peak")
        # A weak method, so that the run is still going when it is interrupted.
        print(f"1000 x 20: exits {delay([*command, '--method', 'taillard']):.2f} s after Ctrl-C")


def delay(command: list[str]) -> float:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr or () if b" best " in line)
        began = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.wait()
        return time.perf_counter() - began


if __name__ == "__main__":
    start_up()
    large_shop()
