"""Batch scripts, on the real two-node cluster of `tests/with_slurm.sh` where they need one."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import gpusearch as gs
from gpusearch.studies.slurm import wall_seconds
from tests.studies.slurm import (
    field,
    install_command,
    interrupt_and_await_requeue,
    sbatch,
    slurm,
    submit_study,
    wait_for_end,
)
from tests.support import ROOT, command, finish, logged_outcome, slow, spawn, wait_until

TINY = ["jobshop", "shop.txt", "--iterations", "6", "--islands", "4", "--population", "2"]
OLD_LOG = ROOT / "tests/log/format-1.h5"
AWKWARD = """it's "a b" #1 $(touch oops) \\ ;"""


@pytest.mark.parametrize(
    ("script", "options", "gpus"),
    [
        ("one_gpu.sbatch", [], 1),
        ("many_nodes.sbatch", [], 4),
        slow("requeue.sbatch", ["--ntasks=4"], 4),
    ],
    ids=["one", "gres", "gpus-per-task"],
)
def test_each_rank_binds_to_its_own_gpu(cluster, script, options, gpus):
    install_command(str(ROOT / "tests/emulator/command.py"))
    job = sbatch(script, *TINY, "--seed", "1", "--set", "migration.interval=2", options=options)
    wait_for_end(job)
    assert len(list(Path().glob("*.used"))) == gpus
    result = gs.load(f"run-{job}.h5").result
    assert (result.backend, result.ranks, result.stop_reason) == ("cuda", gpus, "iterations")
    assert gs.replay(f"run-{job}.h5").solution == result.solution


def test_a_job_array(cluster):
    job = sbatch("array.sbatch", *TINY, "--backend", "cpu", options=["--array=1-2"])
    wait_for_end(job)
    assert [gs.load(f"run-{job}-{seed}.h5").result.seed for seed in (1, 2)] == [1, 2]


LONG = ["jobshop", "ta01", "--backend", "cpu", "--islands", "2", "--population", "2", "--seed", "1"]
LONG += ["--iterations", "400000", "--set", "checkpoint.seconds=0.3"]


def test_signal_requeue_resume(cluster):
    script = (ROOT / "slurm/requeue.sbatch").read_text()
    assert script.count("--backend cuda") == 2
    Path("on_cpu.sbatch").write_text(script.replace("--backend cuda", "--backend cpu"))
    job = sbatch(Path("on_cpu.sbatch").absolute(), *LONG, options=["--nodes=2"])
    interrupt_and_await_requeue(job, f"run-{job}.h5")
    finish(spawn("solve", *LONG, "--set", "checkpoint.seconds=60", "--log", "whole.h5"))
    wait_for_end(job)
    assert logged_outcome(f"run-{job}.h5") == logged_outcome("whole.h5")
    assert len(gs.load(f"run-{job}.h5").segments) == 2
    assert json.loads(Path(f"run-{job}.json").read_text())["stop_reason"] == "iterations"


@pytest.mark.slow
def test_submit_requeues_and_keeps_awkward_text_as_text(cluster, capsys):
    options = ["--nodes", 2, "--name", AWKWARD, "--partition", "gpu", "--account", "physics"]
    options += ["--setup", "echo set up", "--mpi", "pmi2", "--cpus", 1, "--script", "job.sbatch"]
    log, out = f"{AWKWARD}.h5", f"{AWKWARD}.csv"
    run = command(capsys, "submit", *options, "solve", *LONG, "--log", log, "--out", out)
    job = run.out.split()[-1]
    assert slurm("squeue", "--noheader", "--jobs", job, "--format=%j") == AWKWARD
    interrupt_and_await_requeue(job, log)
    Path(out).unlink()
    assert wait_for_end(job).count("set up") == 2
    result = gs.load(log).result
    assert (result.iterations, result.ranks) == (400_000, 2)
    assert Path(out).exists()
    assert Path("job.sbatch").exists()
    assert not Path("oops").exists()


SLOW_TO_EXIT = """
import atexit, time
from mpi4py import MPI
from gpusearch.cli.main import main
atexit.register(time.sleep, 2 * MPI.COMM_WORLD.rank)
atexit.register(MPI.Finalize)
main()
"""


def test_the_exit_status_survives_the_killing_of_slower_ranks(cluster):
    """The requeueing scripts rely on this."""
    task = [sys.executable, "-c", SLOW_TO_EXIT, "solve", "jobshop", "absent.txt"]
    assert subprocess.run(["srun", "--kill-on-bad-exit", "--nodes=2", *task]).returncode == 2


def test_srun_without_mpi_support_is_refused_once(cluster):
    srun = ["srun", "--mpi=none", "--ntasks=2", "--kill-on-bad-exit"]
    run = finish(spawn("solve", *TINY, "--log", "run.h5", prefix=srun))
    assert run.status != 0
    assert run.err.count("but MPI sees one") == 1
    assert not list(Path().glob("run.h5*"))


def test_a_plain_run_inside_an_allocation_of_several_tasks(cluster):
    line = shlex.join(["gpusearch", "solve", *TINY, "--log", "run.h5"])
    wait_for_end(slurm("sbatch", "--parsable", "--ntasks=2", "--wrap", line))
    assert gs.load("run.h5").result.ranks == 1


def test_slurms_refusal_is_passed_on(cluster, capsys):
    run = command(capsys, "submit", "--partition", "absent", "solve", *TINY)
    assert run.status == 1
    assert "invalid partition" in run.err.lower()


def test_a_dry_run_prints_a_valid_script_and_writes_nothing(capsys):
    options = [
        "--nodes",
        3,
        "--gpus-per-node",
        4,
        "--use-gres",
        "--wall-time",
        "1-00",
        "--sbatch",
        "mem=8G",
    ]
    run = command(
        capsys, "submit", "--dry-run", *options, "solve", "jobshop", "ta01", "--log", AWKWARD
    )
    for line in ("--nodes=3", "--gres=gpu:4", "--ntasks-per-node=4", "--mem=8G", "--requeue"):
        assert f"#SBATCH {line}\n" in run.out
    subprocess.run(["bash", "-n"], input=run.out, text=True, check=True)
    solve = next(line for line in run.out.splitlines() if " solve " in line)
    assert shlex.split(solve)[-2:] == [AWKWARD, "--backend=cuda"]
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--name", "a\nrm x", "solve", "jobshop", "ta01"], "line break"),
        (["--wall-time", "soon", "solve", "jobshop", "ta01"], "wall time"),
        (["--sbatch", "a b", "solve", "jobshop", "ta01"], "NAME=VALUE"),
        (["solve", "jobshop", "ta01", "--log", "absent/run.h5"], "does not exist"),
        (["solve", "jobshop", "ta01", "--time", "86400"], "add --log"),
        (
            ["solve", "jobshop", "ta01", "--population", "2", "--set", "migration.count=3"],
            "island has",
        ),
        (["solve", "jobshop", "ta01", "--time", "3500"], "leaves 3480 s"),
        (["solve", "jobshop", "ta01", "--method", "lds"], "uses no GPU"),
        (["resume", str(OLD_LOG), "--out", "x.txt"], ".json"),
        (["resume", str(OLD_LOG), "--iterations", "1"], "already made"),
        (["doctor"], "`solve` or `resume`"),
        (["solve", "jobshop", "absent.txt"], "no such file"),
        (["solve", "jobshop", "ta01", "--set", "tenur=3"], "tenure"),
        (["solve", "jobshop", "ta01", "--tiem", "3"], "--time"),
        (["resume", "absent.h5"], "No such file"),
    ],
)
def test_mistakes_are_found_before_the_queue(capsys, arguments, cause):
    run = command(capsys, "submit", "--dry-run", *arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_a_dry_run_keeps_the_script_if_asked(capsys):
    run = command(capsys, "submit", "--dry-run", "--script", "job.sh", "solve", "jobshop", "ta01")
    assert Path("job.sh").read_text() == run.out != ""


def test_wall_times_read_as_slurm_reads_them():
    texts = ["5", "5:30", "1:05:30", "2-1", "2-1:05", "2-1:05:30"]
    assert list(map(wall_seconds, texts)) == [300, 330, 3930, 176400, 176700, 176730]


STUDY = """problem = "jobshop"
instances = "ta01"
seeds = 2
[settings]
backend = "cpu"
islands = 2
population = 2
checkpoint.seconds = 0.1
"""


@pytest.mark.slow
def test_a_scaling_study_over_nodes_is_an_array_for_each_shape(cluster, capsys):
    more = "iterations = 50\n[scaling]\nnodes = [1, 2]\n[slurm]\nmpi = 'pmi2'\nruns_per_task = 2\n"
    Path("it's 5%.toml").write_text(STUDY + more)
    jobs = submit_study(capsys, "it's 5%.toml")
    for job in jobs:
        wait_for_end(job)
    assert [set(field(job, "NumNodes")) for job in jobs] == [{"1"}, {"2"}]
    runs = gs.load("it's 5%.toml")
    assert runs["finished"].tolist() == [True] * 8
    assert runs["ranks"].tolist() == runs["nodes"].tolist() == [1, 1, 2, 2] * 2
    assert len(list(Path("it's 5%.runs").glob("slurm-*.out"))) == 3
    assert submit_study(capsys, "it's 5%.toml") == []


@pytest.mark.slow
def test_a_task_of_a_study_requeues_itself(cluster, capsys):
    Path("a.toml").write_text(STUDY.replace("seeds = 2", "") + "time = 3\n")
    (job,) = submit_study(capsys, "a.toml")
    wait_until(lambda: list(Path("a.runs").glob("*.h5")))
    interrupt_and_await_requeue(job, *Path("a.runs").glob("*.h5"))
    wait_for_end(job)
    run = gs.load("a.toml")[0]
    assert (len(run.segments), run.result.stop_reason) == (2, "time")
