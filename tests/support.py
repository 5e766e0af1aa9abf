"""Helpers that several test files share."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpusearch as gs
from gpusearch.backends.cpu import CpuBackend
from gpusearch.cli.main import run
from gpusearch.log.reader import read_log
from gpusearch.methods.population import Population
from gpusearch.registry import resolved_for

ROOT = Path(__file__).parent.parent
GPUSEARCH = [sys.executable, "-m", "gpusearch"]
# Compiling takes seconds, so by default the tests take a sample of all problems and methods.
THOROUGH = "GPUSEARCH_THOROUGH" in os.environ


def slow(*values, **keywords):
    """A case that runs only with `-m slow`."""
    return pytest.param(*values, marks=pytest.mark.slow, **keywords)


def small_shop(seed=1):
    """Its bound is below its optimum, so a run uses its whole budget."""
    return gs.generate("jobshop", jobs=8, machines=8, seed=seed)


def command(capsys, *arguments):
    """Runs the command line in this process."""
    capsys.readouterr()
    status = run([str(argument) for argument in arguments])
    out, err = capsys.readouterr()
    return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))


def spawn(*arguments, prefix=(), **environment):
    return start(*prefix, *GPUSEARCH, *arguments, **environment)


def start(*words, **environment):
    """In a session of its own, so that a signal to its group reaches nothing else."""
    return subprocess.Popen(
        list(map(str, words)),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, **environment},
        start_new_session=True,
    )


class Mpi:
    """A Python environment, and the MPI that it has."""

    def __init__(self, python):
        self.python = str(python)
        self.gpusearch = [self.python, "-m", "gpusearch"]
        self.mpiexec = shutil.which("mpiexec", path=f"{Path(python).parent}:{os.environ['PATH']}")

    def launch(self, ranks, *arguments, options=(), **environment):
        launcher = self.mpiexec, "-n", ranks, *options
        return start(*launcher, *self.gpusearch, *arguments, **environment)


def finish(process, seconds=120):
    try:
        out, err = process.communicate(timeout=seconds)
    except subprocess.TimeoutExpired:
        process.terminate()
        time.sleep(2)
        process.kill()
        raise
    return SimpleNamespace(
        status=process.returncode, out=out, err=err, json=lambda: json.loads(out)
    )


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def wait_for_progress(log, beyond=0):
    wait_until(lambda: Path(log).exists() and gs.load(log).result.iterations > beyond)


def outcome(result):
    """What must not depend on where or how a run was executed."""
    fields = result if isinstance(result, dict) else result.to_dict()
    return {
        key: value for key, value in fields.items() if key not in ("seconds", "backend", "ranks")
    }


def logged_outcome(log):
    """The same, for all that a log holds."""
    run = gs.load(log)
    tables = {"history": run.history, "migrations": run.migrations}
    return {
        **outcome(run.result),
        "elites": run.result.elites,
        **{
            f"{table}/{name}": column.tolist()
            for table, columns in tables.items()
            for name, column in columns.items()
            if not name.endswith("seconds")
        },
    }


def logged_state(log):
    return {name: array.tobytes() for name, array in read_log(Path(log), True).state.items()}


def prepared(problem, method):
    """The method's algorithm for the problem, ready to give its program."""
    _, algorithm = resolved_for(problem, method)
    algorithm.encoding.prepare(CpuBackend(1))
    return algorithm


def begin(problem, method, size, islands=1, seed=7):
    """A search to drive by hand."""
    algorithm, backend = prepared(problem, method), CpuBackend(1)
    encoding, module = algorithm.encoding, backend.compile(algorithm.program_for(size))
    layout = algorithm.layout(module, size).with_common(encoding, size)
    population = Population(backend, module, encoding, layout, range(islands), size, seed)
    search = algorithm.search(population, True)
    search.start(0)
    return search
