"""Kills a run many times while it writes its log without pause, and checks for losses.

    python random_kills.py [KILLS [SEED]]

It uses the MPI of the Python that runs it.
"""

import contextlib
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from common import GPUSEARCH, launcher

import gpusearch as gs

SETTINGS = {"seed": 1, "islands": 2, "population": 4, "horizon": {"iterations": 10**6}}


def frozen_family(process: psutil.Process) -> list[psutil.Process]:
    """A launcher that went on running could start a rank that escapes the kill."""
    with contextlib.suppress(psutil.NoSuchProcess):
        process.suspend()
        return [process, *(own for child in process.children() for own in frozen_family(child))]
    return []


def kill_soon(command: list[str], log: Path, moments: random.Random) -> None:
    """One kill in five may come at any time after the launch, and the rest during the search."""
    written = log.stat().st_mtime_ns
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    if moments.random() < 0.2:
        time.sleep(1.5 * moments.random())
    else:
        while log.stat().st_mtime_ns == written:
            if process.poll() is not None:
                raise SystemExit(f"the run did not resume: {command}")
            time.sleep(0.005)
        time.sleep(0.2 * moments.random())
    for member in frozen_family(psutil.Process(process.pid)):
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()
    time.sleep(0.1)


def trial(log: Path, shard_megabytes: int, kills: int, moments: random.Random) -> None:
    problem = gs.read("jobshop", "ta21")
    checkpoint = {"seconds": 0, "shard_megabytes": shard_megabytes}
    gs.solve(
        problem, time=9999, log=log, checkpoint=checkpoint, callback=lambda _: True, **SETTINGS
    )
    reached = 0
    for _ in range(kills):
        kill_soon([*launcher(moments.choice([1, 2])), *GPUSEARCH, "resume", str(log)], log, moments)
        if gs.load(log).result.iterations < reached:
            raise SystemExit("the log went backwards")
        reached = gs.load(log).result.iterations
    resumed = gs.resume(log, iterations=reached + 1000)
    whole = gs.solve(problem, iterations=reached + 1000, **SETTINGS)
    if (resumed.solution, resumed.evaluations) != (whole.solution, whole.evaluations):
        raise SystemExit("the end differs from that of an unbroken run")
    where = "in the log" if shard_megabytes else "in shards"
    print(f"{kills} kills in {reached:,} iterations, state {where}: it equals an unbroken run")


if __name__ == "__main__":
    kills = int(sys.argv[1]) if sys.argv[1:] else 50
    moments = random.Random(int(sys.argv[2]) if sys.argv[2:] else 1)
    with tempfile.TemporaryDirectory() as folder:
        for megabytes in (0, 16):
            trial(Path(folder) / f"{megabytes}.h5", megabytes, kills // 2, moments)
