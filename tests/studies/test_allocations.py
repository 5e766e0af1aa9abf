"""No job wastes its allocation by requeueing in vain, timing out, splitting or hanging."""

import json
import os
import pty
import subprocess
from pathlib import Path

import pytest

import gpusearch as gs
from gpusearch import studies
from tests.studies.slurm import field, slurm, submit_study, wait_for_end
from tests.support import ROOT, command, finish, start, wait_until

TINY = ["jobshop", "shop.txt", "--iterations", "6", "--backend", "cpu", "--islands", "2"]
STUDY = "problem = 'jobshop'\ninstances = 'ta01'\n{}\n[settings]\nbackend = 'cpu'\nislands = 2\n"
TWO_TASKS = "--gpus-per-node", 2


def submit(capsys, *arguments):
    run = command(capsys, "submit", *arguments)
    assert run.status == 0, run.err
    return run.out.split()[-1]


def warn(job):
    """As SLURM does before the wall time."""
    slurm("scancel", "--batch", "--signal=USR1", job)


def test_the_template_has_the_logic_of_the_generated_scripts():
    template = (ROOT / "slurm/requeue.sbatch").read_text()
    for name in ("steps.sh", "requeue.sh"):
        assert Path(studies.__file__).with_name(name).read_text() in template


def test_a_study_with_the_wrong_mpi_fails_once(cluster, capsys):
    Path("a.toml").write_text(STUDY.format("") + "ranks = 2\n[slurm]\nmpi = 'none'\n")
    (job,) = submit_study(capsys, "a.toml")
    assert wait_for_end(job, "FAILED").count("but MPI sees one") == 1
    assert field(job, "Restarts") == ["0"]


ONE_TASK_FAILS = """
import os, signal, time, gpusearch as gs
if os.environ.get("SLURM_STEP_NUM_TASKS"):
    if os.environ["SLURM_PROCID"] == "1":
        time.sleep(2)
        os._exit({})
    signal.signal(signal.SIGTERM, lambda *_: os._exit(3))
    time.sleep(100)
problem = gs.Problem(gs.Bits(9), lambda x: x.sum(axis=1))
"""


@pytest.mark.slow
@pytest.mark.parametrize("status", [1, 2, 3])
def test_a_failure_outranks_the_signal_that_it_causes(cluster, capsys, status):
    """With 3, nothing has failed, but nothing has been gained or warned of either."""
    Path("own.py").write_text(ONE_TASK_FAILS.format(status))
    job = submit(capsys, *TWO_TASKS, "solve", "own.py", "--backend", "cpu", "--log", "run.h5")
    wait_for_end(job, "FAILED")
    assert (field(job, "ExitCode"), field(job, "Restarts")) == ([f"{status}:0"], ["0"])


def test_tasks_that_would_fight_over_a_log_are_not_submitted(capsys):
    options = "solve", "jobshop", "ta01", "--no-mpi", "--log", "n.h5"
    run = command(capsys, "submit", "--dry-run", *TWO_TASKS, *options)
    assert (run.status, "each of the 2 tasks would write n.h5" in run.err) == (2, True)


@pytest.mark.slow
def test_a_job_submitted_from_a_step_is_not_split(cluster, open_mpi):
    options = *TWO_TASKS, "--mpi", "pmix", "solve", *TINY, "--log", "run.h5"
    run = finish(start("srun", "-n1", *open_mpi.gpusearch, "submit", *options))
    wait_for_end(run.out.split()[-1])
    assert gs.load("run.h5").result.ranks == 2


def test_an_inherited_size_of_one_splits_no_step(cluster, open_mpi):
    srun = "srun", "-N1", "-n2", "--mpi=pmix", *open_mpi.gpusearch
    run = finish(start(*srun, "solve", *TINY, "--json", PMI_SIZE="1", PMI_RANK="0", PMI_FD="9"))
    assert run.json()["ranks"] == 2


def test_ranks_that_cannot_reach_each_other_end_the_job(cluster, open_mpi, monkeypatch):
    monkeypatch.delenv("OMPI_MCA_btl_tcp_if_include")  # The cluster has no other network.
    srun = "srun", "--kill-on-bad-exit", "-N1", "-n2", "--mpi=pmix", *open_mpi.gpusearch
    run = finish(start(*srun, "solve", *TINY, OMPI_MCA_btl="self,tcp"), 60)
    assert (run.status != 0, "ranks cannot reach each other" in run.err) == (True, True)


def test_an_mpiexec_within_a_step_is_believed(cluster, mpi):
    inner = mpi.mpiexec, "-n", 1, *mpi.gpusearch, "solve", *TINY, "--json"
    first_only = 'test "$SLURM_PROCID" = 1 || "$@"'
    forks = {"HYDRA_LAUNCHER": "fork", "HYDRA_RMK": "user", "PRTE_MCA_ras": "^slurm"}
    run = finish(start("srun", "-N1", "-n2", "sh", "-c", first_only, "sh", *inner, **forks))
    assert run.json()["ranks"] == 1


@pytest.mark.slow
def test_a_warning_during_the_setup_is_not_lost(cluster, capsys):
    """This waits for SLURM's own warning."""
    setup = "--setup", 'test -n "${SLURM_RESTART_COUNT-}" || sleep 47'
    solve = "solve", "jobshop", "ta01", "--time", 600, "--backend", "cpu", "--threads", 1
    job = submit(capsys, "--wall-time", 1, *setup, *solve, "--log", "run.h5")
    wait_until(
        lambda: field(job, "Restarts") == ["1"] or field(job, "JobState") == ["TIMEOUT"], 150
    )
    assert field(job, "Restarts") == ["1"]
    slurm("scancel", job)


@pytest.mark.slow
def test_a_job_that_never_gets_to_search_gives_up(cluster, capsys):
    setup = "--setup", "kill -USR1 $$; srun() { return 3; }"
    job = submit(capsys, *setup, "solve", *TINY, "--log", "a.h5")
    assert "keeps reaching the wall time" in wait_for_end(job, "FAILED")
    assert field(job, "Restarts") == ["2"]


@pytest.mark.slow
def test_a_warning_between_the_runs_of_a_task_is_not_lost(cluster, capsys):
    # The first step is followed by a gap, in which the warning comes.
    srun = 'srun() { command srun "$@"; [ -e gap ] || { trap "" USR1; touch gap; sleep 3; }; }'
    text = STUDY.format("seeds = 2") + "iterations = 5\n[slurm]\nruns_per_task = 2\n"
    Path("a.toml").write_text(f"{text}setup = [{json.dumps(srun)}]\n")
    (job,) = submit_study(capsys, "a.toml")
    wait_until(Path("gap").exists)
    warn(job)
    wait_for_end(job)
    assert field(job, "Restarts") == ["1"]
    assert gs.load("a.toml")["finished"].tolist() == [True, True]


def test_a_command_typed_in_the_shell_of_a_step_runs_alone(cluster):
    terminal, shell_end = pty.openpty()
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), shell_end)
    shell = subprocess.Popen(["srun", "-n2", "--pty", "bash", "--norc"], **ends)
    try:
        os.write(terminal, f"gpusearch solve {' '.join(TINY)} --log run.h5 2>said; exit\n".encode())
        assert shell.wait(90) == 0
    finally:
        shell.terminate()
        os.close(terminal)
        os.close(shell_end)
    assert gs.load("run.h5").result.ranks == 1
    assert "this shell is one of 2 tasks" in Path("said").read_text()


def test_the_tasks_of_a_farm_divide_their_node(cluster):
    line = f'gpusearch solve {" ".join(TINY)} --no-mpi --log "$SLURM_PROCID.h5"'
    assert finish(start("srun", "-N1", "-n2", "sh", "-c", line)).status == 0
    devices = [gs.load(f"{task}.h5").segments[0]["ranks"][0]["device"] for task in (0, 1)]
    assert sum(int(device.split()[0]) for device in devices) <= max(len(os.sched_getaffinity(0)), 2)
