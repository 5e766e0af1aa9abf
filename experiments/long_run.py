"""Whether a long run stays small, on disk and in memory."""

import tempfile
from pathlib import Path

import psutil

import gpusearch as gs

EPOCHS = 100_000


def long_run(log: Path) -> None:
    """An epoch of one iteration, with a migration in each."""
    memory: dict[int, int] = {}

    def watch(progress: gs.Progress) -> None:
        if progress.iterations % (EPOCHS // 5) == 0:
            memory[progress.iterations] = psutil.Process().memory_info().rss >> 20

    settings = {"islands": 16, "population": 2, "migration": {"interval": 1}, "threads": 1}
    problem = gs.generate("jobshop", jobs=8, machines=8, seed=1)
    gs.solve(problem, iterations=EPOCHS, log=log, overwrite=True, callback=watch, **settings)
    epochs = gs.load(log).history["epoch"][-1]
    print(f"{epochs:,} epochs on 16 islands: a log of {log.stat().st_size / 2**20:.1f} MB")
    print("memory in MB, by epoch:", memory)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        long_run(Path(folder) / "run.h5")
