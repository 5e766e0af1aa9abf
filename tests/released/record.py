"""Records what the `gpusearch` that Python imports does.

python -m tests.released.record COMMIT   # At a release: its logs and its surface.
python -m tests.released.record          # After changing a search on purpose: seeded results.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import gpusearch as gs
from gpusearch.model.vector.reserved import RESERVED
from tests.released import HERE, cases, surface

SCRIPT = """import gpusearch as gs

problem = gs.Problem(gs.Bits(300), lambda x: x[:, ::2].sum(axis=1), maximize=True)
"""


def write_logs(folder):
    """Each is stopped before its budget ends."""
    folder.mkdir(parents=True)
    stopping = {"iterations": 40, "callback": lambda progress: progress.iterations >= 20}
    for name, make in (cases.PROBLEMS | cases.NAMED).items():
        cases.short_run(make(), log=folder / f"{name}.h5", **stopping)
    cases.short_run(cases.PROBLEMS["nk"](), "rule", log=folder / "rule.h5", **stopping)
    Path("script.py").write_text(SCRIPT)
    sizes = "--iterations", 20, "--islands", 3, "--population", 3, "--seed", 1
    surface.printed("solve", "script.py", *sizes, "--log", folder / "script.h5")
    launch = Path(sys.executable).with_name("mpiexec"), "-n", 2, sys.executable, "-m", "gpusearch"
    sharded = "--set", "checkpoint.shard_megabytes=0", "--log", folder / "sharded.h5"
    command = *launch, "solve", "jobshop", "ta01", *sizes, *sharded
    subprocess.run(list(map(str, command)), check=True)
    return {log.name: cases.whole_log(log) for log in sorted(folder.glob("*.h5"))}


def write_json(path, groups):
    """With an entry on each line, so that a change shows well."""

    def lines(value, depth):
        if not depth:
            return json.dumps(value)
        entries = (f"{json.dumps(key)}: {lines(item, depth - 1)}" for key, item in value.items())
        return "{\n" + ",\n".join(entries) + "\n}"

    path.write_text(lines(groups, 2 if path.name == "surface.json" else 1) + "\n")


def main(commit=None):
    print(f"recording {Path(gs.__file__).parent}")
    if commit:
        write_json(HERE / commit / "logs.json", write_logs(HERE / commit / "logs"))
        write_json(HERE / commit / "surface.json", surface.describe())
        (HERE / commit / "refused_names.txt").write_text("\n".join([*sorted(RESERVED), ""]))
    else:
        results = {cases.title(*case): cases.seeded_result(*case) for case in cases.SEEDED}
        write_json(HERE / "seeded.json", results)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        main(*sys.argv[1:])
