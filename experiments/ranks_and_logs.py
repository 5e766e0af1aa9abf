"""What ranks gain, what migration and the log cost, and whether a long run stays small."""

import tempfile
from pathlib import Path

import psutil
from common import ONE_CORE, compare_with_one_core, solve

import gpusearch as gs

EPOCHS = 100_000


def overheads(log: Path) -> None:
    for ranks in (1, 2):
        solve("jobshop", "ta21", "--log", log, "--overwrite", ranks=ranks)
        history = gs.load(log).history
        shares = {
            name.removesuffix("_seconds"): 100 * column[-1].max() / history["seconds"][-1]
            for name, column in history.items()
            if name.endswith("_seconds")
        }
        print(
            f"a default run on {ranks}:",
            ", ".join(f"{name} {share:.2f}%" for name, share in shares.items()),
        )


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
        compare_with_one_core("two ranks", lambda: solve(*ONE_CORE, "--islands", 2, ranks=2))
        overheads(Path(folder) / "run.h5")
        long_run(Path(folder) / "run.h5")
