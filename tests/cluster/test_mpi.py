"""Real MPI ranks, under mpiexec."""

import json
import os
import signal
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest

import gpusearch as gs
from gpusearch.registry import METHODS
from gpusearch.settings.groups import TOPOLOGIES
from tests.methods.pairs import SMALL
from tests.support import (
    ROOT,
    Mpi,
    finish,
    logged_outcome,
    logged_state,
    outcome,
    slow,
    small_shop,
    spawn,
    start,
    wait_for_progress,
)

MPIEXEC = Mpi(sys.executable).mpiexec
SOLVE = ["solve", "jobshop", "ta01", "--backend", "cpu", "--json"]
PRELUDE = """
import json, os, signal, sys, time
sys.modules["cupy"] = None
import gpusearch as gs
rank = int(os.environ["PMI_RANK"])
problem = gs.generate("jobshop", jobs=8, machines=8, seed=1)
def report(value):
    with open(f"rank{rank}.json", "w") as file:
        json.dump(value, file)
"""


def launcher(ranks):
    assert MPIEXEC, "install the `local` extra for mpiexec"
    return [MPIEXEC, "-n", str(ranks)]


def launch(ranks, *arguments, **environment):
    return spawn(*arguments, prefix=launcher(ranks), **environment)


def run_python(ranks, *arguments, **environment):
    return finish(start(*launcher(ranks), sys.executable, *arguments, **environment))


def run_script(ranks, body):
    Path("script.py").write_text(PRELUDE + textwrap.dedent(body))
    return run_python(ranks, "script.py")


def reports(ranks, body):
    run = run_script(ranks, body)
    assert run.status == 0, run.err
    return [json.loads(Path(f"rank{rank}.json").read_text()) for rank in range(ranks)]


def ranks_of(process):
    children = psutil.Process(process.pid).children(recursive=True)
    ranks = [child for child in children if "gpusearch" in child.cmdline()]
    return sorted(ranks, key=lambda child: child.environ()["PMI_RANK"])


CASES = [
    *({"islands": 5, "migration": {"topology": name}} for name in TOPOLOGIES),
    {"islands": 12, "migration": {"topology": "torus", "count": 2, "replace": "worst"}},
    {"islands": 7, "migration": {"emigrants": "random", "replace": "random", "only_better": False}},
    {"islands": 4, "migration": {"topology": [[0, 3], [1, 3], [3, 0], [3, 1], [3, 2]], "count": 3}},
    {"islands": 2, "migration": {"emigrants": "tournament", "replace": "tournament"}},
    {"islands": 5, "migration": {}, "evaluations": 20_000},
    {"islands": 5, "migration": {}, "stagnation": 37},
    {"islands": 5, "migration": {}, "target": 720},
]


@pytest.mark.parametrize("ranks", [slow(2), 3])
def test_the_number_of_ranks_changes_nothing(ranks):
    cases = [
        {**case, "migration": {**case["migration"], "interval": 15}, "population": 3, "seed": 5}
        for case in CASES
    ]
    results = reports(
        ranks,
        f"""
        method = gs.Memetic(patience=10)
        report([
            gs.solve(problem, method, iterations=200, log=f"{{n}}.h5", **case).to_dict()
            for n, case in enumerate({cases})
        ])
        """,
    )
    assert results == [results[0]] * ranks
    for number, case in enumerate(cases):
        gs.solve(
            small_shop(), gs.Memetic(patience=10), iterations=200, log=f"solo{number}.h5", **case
        )
        assert results[0][number]["ranks"] == ranks
        assert logged_outcome(f"{number}.h5") == logged_outcome(f"solo{number}.h5")
        assert logged_state(f"{number}.h5") == logged_state(f"solo{number}.h5")
    reasons = {result["stop_reason"] for result in results[0]}
    assert reasons == {"iterations", "evaluations", "stagnation", "target"}


@pytest.mark.parametrize("shard_megabytes", [0, slow(16)])
def test_resuming_on_other_numbers_of_ranks(shard_megabytes):
    settings = [*SOLVE, "--islands", 5, "--population", 3, "--seed", 1, "--set", "patience=50"]
    settings += ["--set", "migration.interval=100", "--set", "horizon.iterations=900"]
    settings += ["--set", f"checkpoint.shard_megabytes={shard_megabytes}"]
    finish(spawn(*settings, "--iterations", 900, "--log", "whole.h5"))
    first = finish(launch(2, *settings, "--iterations", 321, "--log", "cut.h5"))
    assert first.json()["ranks"] == 2
    assert finish(launch(3, "resume", "cut.h5", "--iterations", 600)).status == 0
    assert len(list(Path().glob("cut.h5.parts/*"))) == (0 if shard_megabytes else 3)
    gs.resume("cut.h5", iterations=900)
    assert logged_outcome("cut.h5") == logged_outcome("whole.h5")
    assert [len(segment["ranks"]) for segment in gs.load("cut.h5").segments] == [2, 3, 1]


def test_a_timed_run_on_two_ranks_replays_on_one():
    timed = finish(
        launch(2, *SOLVE, "--time", 0.5, "--set", "migration.interval=3000", "--log", "run.h5")
    )
    assert gs.replay("run.h5").solution == timed.json()["solution"]


def test_a_communicator_runs_its_own_search():
    results = reports(
        3,
        """
        from mpi4py import MPI
        group = MPI.COMM_WORLD.Split(rank // 2)
        settings = dict(iterations=50, islands=2, population=2, seed=rank // 2)
        report(gs.solve(problem, communicator=group, **settings).to_dict())
        group.Free()
        """,
    )
    assert [result["ranks"] for result in results] == [2, 2, 1]
    for rank, result in enumerate(results):
        alone = gs.solve(small_shop(), iterations=50, islands=2, population=2, seed=rank // 2)
        assert outcome(result) == outcome(alone)


def test_a_callback_on_one_rank_stops_all():
    results = reports(
        2,
        """
        stop = (lambda progress: progress.iterations > 10) if rank else None
        report(gs.solve(problem, time=60, callback=stop).to_dict())
        """,
    )
    assert results[0] == results[1]
    assert results[0]["stop_reason"] == "callback"


@pytest.mark.parametrize(
    ("number", "whom", "asynchronous"),
    [
        (signal.SIGTERM, slice(1, 2), False),
        slow(signal.SIGINT, slice(0, 1), False),
        (signal.SIGUSR1, slice(None), False),
        (signal.SIGUSR2, slice(1, 2), True),
    ],
)
def test_a_signal_on_any_rank_checkpoints_and_stops(number, whom, asynchronous):
    settings = [
        "--set",
        "checkpoint.seconds=0.2",
        "--set",
        f"migration.asynchronous={asynchronous}",
    ]
    process = launch(2, *SOLVE, "--time", 600, "--log", "run.h5", *settings)
    wait_for_progress("run.h5")
    for rank in ranks_of(process)[whom]:
        rank.send_signal(number)
    run = finish(process, 30)
    assert (run.status, run.json()["stop_reason"]) == (3, "signal")
    assert gs.load("run.h5").result.to_dict() == run.json()
    assert gs.resume("run.h5", time=0.1).iterations > run.json()["iterations"]


FAILURES = {
    "before any run": "rank in failing and 1 / 0; gs.solve(problem, time=600)",
    "before the search": "gs.solve(problem, time=600, start=[[1]] if rank in failing else None)",
    "in a callback": "gs.solve(problem, time=600, callback=lambda _: rank in failing and 1 / 0)",
    "between runs": "gs.solve(problem, iterations=1); rank in failing and 1 / 0; gs.solve(problem)",
}


@pytest.mark.parametrize("stage", FAILURES)
@pytest.mark.parametrize("failing", [[1, 2], slow([0, 1, 2])], ids=str)
def test_a_failure_is_reported_once_and_ends_the_job(stage, failing):
    run = run_script(3, f"failing = {failing}\n{FAILURES[stage]}")
    cause = "a schedule must have" if stage == "before the search" else "ZeroDivisionError"
    # The last line of a traceback is the cause; a line of source above may quote it.
    assert len([line for line in run.err.splitlines() if cause in line and line[0] != " "]) == 1
    assert run.status != 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "jobshop", "absent.txt"], "no such file"),
        (["solve", "jobshop", "ta01", "--tiem", "1"], "--time"),
        slow(["solve", "jobshop", "ta01", "--config", "absent.toml"], "absent.toml"),
        (["solve", "jobshop", "ta01", "--log", "taken.h5"], "exists"),
        slow(["resume", "taken.h5"], "not an HDF5 file"),
    ],
)
def test_bad_input_is_reported_once_with_status_2(arguments, cause):
    Path("taken.h5").write_text("mine")
    run = finish(launch(3, *arguments))
    assert (run.status, run.out, run.err.count("error:")) == (2, "", 1)
    assert cause in run.err


def test_a_rank_that_exits_between_runs_ends_the_job():
    run = run_script(2, "gs.solve(problem, iterations=1); rank and sys.exit(); gs.solve(problem)")
    assert run.status != 0
    assert run.err.count("rank 1 exited without taking part") == 1


@pytest.mark.slow
def test_every_method_gives_the_same_on_two_ranks_and_ranks_in_python_too():
    body = f"""
        sys.path.insert(0, {str(ROOT)!r})
        from tests.cluster.test_mpi import solve_with_every_method
        report(solve_with_every_method())
        """
    alone = solve_with_every_method()  # First, so that the ranks find their code compiled.
    assert reports(2, body)[1] == alone


def solve_with_every_method():
    settings = {"iterations": 12, "islands": 3, "population": 4, "seed": 1, "threads": 1}
    settings["migration"] = {"topology": "ring", "interval": 3}
    runs = [(case.problem, case.method) for case in SMALL]
    assert {method._name for _, method in runs} == {
        entry.method._name for entry in METHODS.values()
    }
    runs.append((gs.Problem(gs.Bits(64), lambda x: x.sum(axis=1)), gs.GA()))
    proofs = [{"method": "sgmpcs"}, {"prove": True}]
    whole = settings | {"iterations": 10**5, "migration": None}
    return [outcome(gs.solve(*run, **settings)) for run in runs] + [
        outcome(gs.solve(small_shop(), **proof, **whole)) for proof in proofs
    ]


def test_ranks_with_different_settings_are_refused():
    run = run_script(2, "gs.solve(problem, iterations=10, seed=rank, log='run.h5')")
    assert run.err.count("disagree on seed: rank 0 has 0, and rank 1 has 1") == 1
    assert not list(Path().glob("run.h5*"))


def test_tasks_that_mpi_does_not_see_are_refused_before_anything_is_written():
    run = finish(spawn(*SOLVE, "--log", "run.h5", SLURM_STEP_NUM_TASKS="2", SLURM_PROCID="0"))
    assert run.status == 2
    assert "--mpi=pmi2" in run.err
    assert not list(Path().iterdir())


def test_a_plain_run_in_an_allocation_never_imports_mpi():
    variables = {"SLURM_NTASKS": "4", "SLURM_PROCID": "0", "PYTHONPROFILEIMPORTTIME": "1"}
    run = finish(spawn(*SOLVE, "--iterations", 1, **variables))
    assert run.json()["ranks"] == 1
    assert "numpy" in run.err
    assert "mpi4py" not in run.err


def test_no_mpi_serves_a_task_farm():
    results = reports(
        2,
        """
        result = gs.solve(problem, iterations=1, seed=rank, no_mpi=True)
        report([result.ranks, "mpi4py" in sys.modules])
        """,
    )
    assert results == [[1, False], [1, False]]


def test_ranks_share_the_cores():
    finish(launch(2, *SOLVE, "--iterations", 1, "--log", "run.h5"))
    threads = [int(rank["device"].split()[0]) for rank in gs.load("run.h5").segments[0]["ranks"]]
    assert sum(threads) <= max(len(os.sched_getaffinity(0)), 2)


def test_ranks_take_a_gpu_each_and_migrate_through_the_host():
    """Even when told that this MPI takes GPU buffers. The GPUs are MIG slices of one card."""
    arguments = ["solve", "jobshop", "shop.txt", "--iterations", 12, "--seed", 1, "--json"]
    arguments += ["--islands", 3, "--population", 2, "--set", "migration.interval=4"]
    finish(spawn("generate", "jobshop", "8x8", "--seed", 1, "--out", "shop.txt"))
    script = ROOT / "tests/emulator/command.py"
    gpus = {"CUDA_VISIBLE_DEVICES": "3,5", "GPUSEARCH_TEST_CARD": "MIG"}
    aware = "--set", "migration.cuda_aware=true"
    run = run_python(2, script, *arguments, *aware, "--log", "gpu.h5", **gpus)
    assert run.err.count("warning") == run.err.count("migrants go through the host") == 1
    assert run.json()["backend"] == "cuda"
    assert sorted(path.name for path in Path().glob("*.used")) == [
        "node-gpu3.used",
        "node-gpu5.used",
    ]
    finish(spawn(*arguments, "--log", "cpu.h5"))
    assert logged_state("gpu.h5") == logged_state("cpu.h5")


GPU_BUFFERS = """
import ctypes, os
from gpusearch.cluster.mpi import whole_world

takes = whole_world().takes_gpu_buffers
os.environ["MV2_USE_CUDA"] = "1"
assert not takes(), "the library's own answer counts"
ctypes.CDLL = lambda _: object()
assert takes()
os.environ["MV2_USE_CUDA"] = "0"
assert not takes()
"""


def test_an_mpi_is_asked_whether_it_takes_gpu_buffers(mpi):
    run = finish(start(mpi.mpiexec, "-n", 1, mpi.python, "-c", GPU_BUFFERS))
    assert run.status == 0, run.err


@pytest.mark.parametrize("stalled", [0, 1])
@pytest.mark.slow
def test_in_asynchronous_mode_a_stalled_rank_holds_nobody_up(stalled):
    """The slow rank stands still until the other has made all its iterations."""
    results = reports(
        2,
        f"""
        def watch(progress):
            if rank != {stalled} and progress.iterations == 2000:
                open("done", "w").close()
            while rank == {stalled} and not os.path.exists("done"):
                time.sleep(0.01)
        migration = dict(asynchronous=True, interval=10)
        report(gs.solve(
            gs.read("jobshop", "ta01"), iterations=2000, islands=4, population=2, callback=watch,
            migration=migration, log="run.h5",
            checkpoint=dict(seconds=0.01, shard_megabytes={stalled}),
        ).to_dict())
        """,
    )
    assert results[0] == results[1]
    assert results[0]["total_iterations"] == 2000 * 8
    migrations = gs.load("run.h5").migrations
    pooled = (migrations["source"] // 2 != stalled) & (migrations["destination"] // 2 == stalled)
    assert migrations["accepted"][pooled].any()
    with pytest.raises(gs.InputError, match="asynchronous"):
        gs.replay("run.h5")
    assert gs.resume("run.h5", iterations=2010).objective <= results[0]["objective"]


def test_killing_one_rank_ends_the_job_and_loses_nothing():
    settings = ["--set", "checkpoint.seconds=0.05", "--set", "checkpoint.shard_megabytes=0"]
    process = launch(2, *SOLVE, "--time", 600, "--log", "run.h5", *settings)
    wait_for_progress("run.h5")
    ranks = ranks_of(process)
    ranks[1].kill()
    assert finish(process, 30).status != 0
    time.sleep(0.2)
    assert gs.resume("run.h5", time=0.05).stop_reason == "time"
