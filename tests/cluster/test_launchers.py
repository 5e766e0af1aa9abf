"""What must hold under every MPI, and what Open MPI does in its own way."""

import json
import os
import signal
from pathlib import Path

import psutil
import pytest

import gpusearch as gs
from tests.support import (
    ROOT,
    finish,
    logged_outcome,
    slow,
    spawn,
    start,
    wait_for_progress,
    wait_until,
)

CORES = os.sched_getaffinity(0)
SOLVE = ["solve", "jobshop", "ta01", "--backend", "cpu", "--json", "--seed", 1]
STUDY = "problem = 'jobshop'\ninstances = 'ta01'\n{}\n[settings]\nislands = 6\npopulation = 2\n"


@pytest.fixture
def two_cores():
    """For this process, and so for those that it starts."""
    if len(CORES) < 2:
        pytest.skip("it needs two cores")
    os.sched_setaffinity(0, sorted(CORES)[:2])
    yield
    os.sched_setaffinity(0, CORES)


def threads_of(run):
    return [int(rank["device"].split()[0]) for rank in run.segments[0]["ranks"]]


def study(mpi, text, *options):
    Path("a.toml").write_text(text)
    return start(*mpi.gpusearch, "study", "a.toml", *options)


def test_open_mpi_gives_the_same_answer(open_mpi):
    settings = ["--iterations", 300, "--islands", 4, "--population", 2, "--topology", "ring"]
    settings += ["--set", "migration.interval=20"]
    run = finish(open_mpi.launch(2, *SOLVE, *settings, "--log", "two.h5"))
    assert run.json()["ranks"] == 2
    finish(start(*open_mpi.gpusearch, *SOLVE, *settings, "--log", "one.h5"))
    assert logged_outcome("two.h5") == logged_outcome("one.h5")


def test_bad_input_is_reported_once_under_open_mpi(open_mpi):
    run = finish(open_mpi.launch(2, "solve", "jobshop", "absent.txt"))
    assert (run.status, run.err.count("error:")) == (2, 1)


@pytest.mark.parametrize(
    ("binding", "threads", "warning"),
    [
        ("hwthread", [], "cannot use"),
        slow("hwthread", ["--threads", 2], "2 threads but 1 core"),
        slow("none", ["--threads", 2], None),
    ],
)
def test_a_run_warns_if_binding_starves_it(open_mpi, two_cores, binding, threads, warning):
    options = "--bind-to", binding
    run = finish(open_mpi.launch(1, *SOLVE, "--iterations", 1, *threads, options=options))
    assert run.status == 0
    assert ("--bind-to none" in run.err) == ("warning" in run.err) == bool(warning)
    assert (warning or "") in run.err


def test_a_studys_runs_get_the_cores_that_they_ask_for(mpi, two_cores):
    shapes = "[{ ranks = 1, threads = 2 }, { ranks = 2, threads = 1 }, { ranks = 3, threads = 1 }]"
    run = finish(study(mpi, STUDY.format("") + f"iterations = 5\n[vary]\nshape = {shapes}\n"))
    assert run.status == 0, run.err
    assert [threads_of(own) for own in gs.load("a.toml")] == [[2], [1, 1], [1, 1, 1]]
    assert run.err.count("warning") == run.err.count("1 thread but no core to itself") == 1


CORES_OF_RANKS = """
import os, gpusearch as gs
def objective(x):
    with open(f"{os.getpid()}.cores", "w") as file:
        print(*os.sched_getaffinity(0), file=file)
    return x.sum(axis=1)
problem = gs.Problem(gs.Bits(40), objective)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("parallel", "cores"), [(1, [(0, 1)] * 4), (2, [(0,), (0,), (1,), (1,)])])
def test_a_study_alone_decides_where_ranks_run(mpi, two_cores, parallel, cores):
    Path("own.py").write_text(CORES_OF_RANKS)
    text = "problem = 'own.py'\nseeds = 2\n[settings]\nranks = 2\nislands = 2\niterations = 2\n"
    assert finish(study(mpi, text, "--parallel", parallel)).status == 0
    number = {str(core): k for k, core in enumerate(sorted(CORES))}
    seen = [sorted(map(number.get, own.read_text().split())) for own in Path().glob("*.cores")]
    assert sorted(map(tuple, seen)) == cores


@pytest.mark.slow
def test_runs_side_by_side_take_different_gpus(mpi, monkeypatch):
    Path("own.py").write_text(
        f"import sys; sys.path.append({str(ROOT)!r})\n"
        "from tests.emulator.install import emulate_visible_gpus\n"
        "if 'worker' in sys.argv[0]: emulate_visible_gpus()\n"
        "import gpusearch as gs\n"
        "problem = gs.generate('jobshop', jobs=5, machines=4, seed=1)\n"
    )
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "0,1,2,3")
    text = "problem = 'own.py'\nseeds = 2\n[settings]\nranks = 2\nislands = 2\npopulation = 2\n"
    run = finish(study(mpi, text + "iterations = 2\nbackend = 'cuda'\n", "--parallel", 2))
    assert run.status == 0, run.err
    assert sorted(path.stem for path in Path().glob("*.used")) == [f"node-gpu{k}" for k in range(4)]


def test_ctrl_c_on_a_study_checkpoints_its_ranks(mpi):
    process = study(mpi, STUDY.format("") + "ranks = 2\ntime = 600\n")
    wait_until(lambda: list(Path("a.runs").glob("*.h5")))
    ranks = [own for own in psutil.Process(process.pid).children(True) if not own.children()]
    spent = min(own.cpu_times().user for own in ranks)
    wait_until(lambda: min(own.cpu_times().user for own in ranks) > spent + 0.3)
    os.killpg(process.pid, signal.SIGINT)
    assert finish(process, 30).status == 3
    result = gs.load("a.toml")[0].result
    assert (result.stop_reason, result.iterations > 0) == ("signal", True)


# From its twentieth call on, it outlasts the launcher's patience.
STALLING = """
import itertools, pathlib, time, gpusearch as gs
calls = itertools.count()
def objective(x):
    if next(calls) == 20:
        pathlib.Path("stalled").touch()
        time.sleep(60)
    return x.sum(axis=1)
problem = gs.Problem(gs.Bits(300), objective)
"""


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 2), slow(signal.SIGTERM, 1)])
def test_the_best_solution_is_saved_before_open_mpi_kills_the_ranks(open_mpi, number, ranks):
    Path("own.py").write_text(STALLING)
    files = "--log", "run.h5", "--out", "out.json"
    process = open_mpi.launch(ranks, "solve", "own.py", "--time", 600, "--islands", 2, *files)
    wait_until(Path("stalled").exists)
    process.send_signal(number)
    finish(process, 30)
    saved, out = (json.loads(Path(name).read_text()) for name in ("run.best.json", "out.json"))
    assert saved.items() <= out.items()
    assert sum(saved["solution"]) == saved["objective"] < gs.load("run.h5").result.objective
    again = finish(
        spawn("solve", "own.py", "--iterations", 1, "--start", "run.best.json", "--json")
    )
    assert again.json()["objective"] <= saved["objective"]


def test_sigusr1_to_the_launcher_is_a_clean_stop(mpi):
    settings = "--time", 600, "--log", "run.h5", "--set", "checkpoint.seconds=0.1"
    process = mpi.launch(2, *SOLVE, *settings)
    wait_for_progress("run.h5")
    process.send_signal(signal.SIGUSR1)
    run = finish(process, 30)
    assert (run.status, run.json()["stop_reason"]) == (3, "signal")
    assert gs.load("run.h5").result.to_dict() == run.json()
    assert [path.name for path in Path().iterdir()] == ["run.h5"]


@pytest.mark.slow
def test_a_wait_for_an_absent_rank_is_explained_and_can_be_ended(mpi):
    process = mpi.launch(1, *SOLVE, ":", "-n", 1, "sleep", 100)
    assert "still waiting for the launcher's other tasks" in process.stderr.readline()
    command = [*mpi.gpusearch, *map(str, SOLVE)]
    family = psutil.Process(process.pid).children(recursive=True)
    (rank,) = (own for own in family if own.as_dict(["cmdline"])["cmdline"] == command)
    rank.terminate()
    assert finish(process, 30).status != 0
