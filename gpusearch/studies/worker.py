"""The process that makes a study's runs, so that one which crashes takes no other with it.

With the arguments FILE and LINE it makes the task on that line, on as many ranks as it was started
with. Otherwise it makes the tasks on standard input, and answers each with a line.
"""

import contextlib
import itertools
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path

import psutil

from gpusearch.cluster.placement import Slot
from gpusearch.cluster.world import print_once
from gpusearch.errors import GpusearchError, InputError, explain
from gpusearch.log.manifest import failure_note
from gpusearch.model.problem import BaseProblem
from gpusearch.run import jobs
from gpusearch.run.driver import Context
from gpusearch.run.report import Reporter
from gpusearch.run.signals import catch_signals, ignore_signals
from gpusearch.settings.config import Config
from gpusearch.settings.groups import Machine
from gpusearch.studies.instances import study_identity
from gpusearch.studies.reuse import cannot_be_known
from gpusearch.studies.task import Task

COMMAND = (sys.executable, "-m", "gpusearch.studies.worker")
DONE = "gpusearch worker: done"
STUDY_PROCESS = "GPUSEARCH_STUDY_PROCESS"  # HOST:NUMBER, unless SLURM started the run.
FINISHED, FAILED, STOPPED = 0, 1, 3


def make_run(task: Task) -> int:
    """Begins or resumes it, and returns an exit status."""
    log = Path(task.log)
    settings = task.settings | {"no_mpi": task.ranks == 1}
    try:
        with jobs.joined(lambda: Config().update(settings), None, task.ranks == 1) as (
            config,
            world,
        ):
            if world.size != task.ranks:
                raise GpusearchError(f"the run needs {task.ranks} ranks, but MPI sees {world.size}")
            exists = world.broadcast(world.on_root(log.exists))
            if world.broadcast(world.on_root(task.result)):
                return FINISHED
            world.on_root(lambda: failure_note(log).unlink(missing_ok=True))
            problem = task.source.read()
            context = Context(world, config.group(Machine), Reporter())
            world.on_root(lambda: _check_instance(task, problem, context.reporter))
            if exists:
                outcome = jobs.resume_run(log, problem, Config(), context)
            else:
                outcome = jobs.start_run(problem, config.update({"log": log}), context)
            world.on_root(lambda: _warn_if_unknown(task, problem, context.reporter))
        if outcome.log_failure:
            raise GpusearchError(f"the log lacks the end of the run: {outcome.log_failure}")
    except KeyboardInterrupt:
        return STOPPED
    except Exception as error:
        if print_once(error):
            leave_failure(log, explain(error))
        return FAILED
    return STOPPED if outcome.result.stop_reason == "signal" else FINISHED


def _check_instance(task: Task, problem: BaseProblem, reporter: Reporter) -> None:
    """A run may wait in a queue for days after it was planned."""
    if task.identity in (None, study_identity(problem)):
        return
    if not task.source.problem.endswith(".py"):
        raise InputError(
            f"{task.source.name} has changed since the study was planned; start it again"
        )
    reporter.warn(
        f"{Path(task.source.problem).name} gives another problem than when the study was planned:"
        " it was edited, or it differs each time, as with unseeded random data. Its runs may not be"
        " of one instance, and will not be reused"
    )


def _warn_if_unknown(task: Task, problem: BaseProblem, reporter: Reporter) -> None:
    record = problem._provenance.record() if problem._provenance else None
    if record and record["unknown"] and not task.reuse:
        reporter.warn(f"these logs will not be reused, since {cannot_be_known(record['unknown'])}")


def leave_failure(log: Path, cause: str) -> None:
    with contextlib.suppress(OSError):  # The disk may be full, and the cause is printed too.
        failure_note(log).write_text(cause.removeprefix("error: ") + "\n", errors="replace")


def _stop_with(study: psutil.Process) -> None:
    """A study that was killed must not leave a run going, which would hold its log."""
    with contextlib.suppress(psutil.NoSuchProcess):
        while study.is_running() and study.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
    os.kill(os.getpid(), signal.SIGTERM)


def main() -> int:
    Slot.own().bind()
    with catch_signals() as signals:
        host, _, number = os.environ.pop(STUDY_PROCESS, "").rpartition(":")
        if host == socket.gethostname():
            study = psutil.Process(int(number))
            threading.Thread(target=_stop_with, args=(study,), daemon=True).start()
        if sys.argv[1:]:
            with Path(sys.argv[1]).open() as lines:
                line = next(itertools.islice(lines, int(sys.argv[2]) - 1, None))
            status = make_run(Task.from_line(line))
            return STOPPED if signals.received and status == FINISHED else status
        for line in sys.stdin:
            make_run(Task.from_line(line))
            if signals.received:
                return STOPPED
            print(f"\n{DONE}", flush=True)
    return FINISHED


if __name__ == "__main__":
    exit_status = main()
    ignore_signals()
    sys.exit(exit_status)
