"""Drives the real two-node cluster of `tests/with_slurm.sh`."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import gpusearch as gs
from tests.support import ROOT, command, wait_for_progress, wait_until


def install_command(*arguments):
    Path("gpusearch").write_text(
        f'#!/bin/sh\nexec {shlex.join([sys.executable, *arguments])} "$@"\n'
    )
    Path("gpusearch").chmod(0o755)


def slurm(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True, check=True).stdout.strip()


def sbatch(script, *arguments, options=()):
    return slurm("sbatch", "--parsable", *options, ROOT / "slurm" / script, *arguments)


def field(job, name):
    return re.findall(rf"\b{name}=(\S*)", slurm("scontrol", "show", "job", job))


def wait_for_end(job, state="COMPLETED"):
    wait_until(lambda: not slurm("squeue", "--noheader", "--jobs", job), 180)
    output = "".join(path.read_text() for path in Path().rglob("slurm-*.out"))
    assert set(field(job, "JobState")) == {state}, output
    return output


def interrupt_and_await_requeue(job, log):
    wait_for_progress(log)
    slurm("scancel", "--signal=USR1", job)
    wait_until(lambda: field(job, "JobState") == ["PENDING"])
    assert gs.load(log).result.stop_reason == "signal"


def submit_study(capsys, name):
    return re.findall(r"job (\d+)", command(capsys, "study", name, "--slurm").out)
