"""Kills a run 50 times while it writes its log without pause, and checks that nothing is lost."""

import contextlib
import random
import subprocess
import tempfile
import time
from pathlib import Path

import psutil
from common import GPUSEARCH, launcher

import gpusearch as gs

KILLS = 50
SETTINGS = {"seed": 1, "islands": 2, "population": 4, "horizon": {"iterations": 10**6}}


def kill_soon(command: list[str], log: Path, moments: random.Random) -> None:
    """One kill in five may come at any time after the launch, and the rest during the search."""
    written = log.stat().st_mtime_ns
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    if moments.random() < 0.2:
        time.sleep(0.6 * moments.random())
    else:
        while log.stat().st_mtime_ns == written:
            if process.poll() is not None:
                raise SystemExit(f"the run did not resume: {command}")
            time.sleep(0.005)
        time.sleep(0.2 * moments.random())
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    for member in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()
    time.sleep(0.1)


def trial(log: Path, shard_megabytes: int, kills: int) -> None:
    problem, moments = gs.read("jobshop", "ta21"), random.Random(shard_megabytes)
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
    same = (resumed.solution, resumed.evaluations) == (whole.solution, whole.evaluations)
    where = "in the log" if shard_megabytes else "in shards"
    print(f"{kills} kills in {reached:,} iterations, state {where}; equals an unbroken run: {same}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for megabytes in (0, 16):
            trial(Path(folder) / f"{megabytes}.h5", megabytes, KILLS // 2)
