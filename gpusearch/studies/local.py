"""Makes a study's runs on this machine."""

import collections
import contextlib
import importlib.util
import os
import queue
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from gpusearch.cluster.launcher import find_launcher
from gpusearch.cluster.placement import Slot
from gpusearch.display.progress import duration, live_bar
from gpusearch.errors import InputError
from gpusearch.log.manifest import failure_note
from gpusearch.run.signals import catch_signals
from gpusearch.studies.plan import StudyPlan
from gpusearch.studies.task import Task
from gpusearch.studies.worker import COMMAND, DONE, STUDY_PROCESS, leave_failure

KEPT_LINES = 60  # Of what a run prints.
# The study divides the cores itself, so no MPI may bind ranks, or refuse more than there are cores.
# Each launcher has flags of its own, but ignores the others' variables.
UNBOUND = {
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "HYDRA_BINDING": "none",
    "I_MPI_PIN": "0",
    "MV2_ENABLE_AFFINITY": "0",
}


class Runner(threading.Thread):
    """Takes tasks one after another. Runs of one rank share a process for as long as it lives."""

    def __init__(
        self,
        slot: Slot,
        tasks: collections.deque[Task],
        ended: "queue.Queue[tuple[Task, list[str]]]",
    ) -> None:
        super().__init__(daemon=True)
        self._environment = {
            **os.environ,
            **UNBOUND,
            **slot.variables(),
            STUDY_PROCESS: f"{socket.gethostname()}:{os.getpid()}",
        }
        self._tasks = tasks
        self._ended = ended
        self._shared: subprocess.Popen[str] | None = None
        self._busy: subprocess.Popen[str] | None = None
        self.task: Task | None = None

    def run(self) -> None:
        with contextlib.suppress(IndexError):
            while True:
                self.task = task = self._tasks.popleft()
                try:
                    self._ended.put((task, self._make(task)))
                except OSError as error:
                    self._ended.put((task, [str(error)]))
        self.task = None
        if self._shared:
            self._shared.communicate()

    def interrupt(self) -> None:
        if self._busy:
            self._busy.send_signal(signal.SIGUSR1)  # Every MPI's launcher passes this one on.

    def _make(self, task: Task) -> list[str]:
        """Returns what the run printed."""
        failure_note(Path(task.log)).unlink(missing_ok=True)
        if task.ranks > 1:
            with tempfile.NamedTemporaryFile("w", dir=Path(task.log).parent, prefix=".") as file:
                print(task.to_line(), file=file, flush=True)
                launcher = find_mpiexec(), "-n", str(task.ranks)
                return self._follow(self._start(*launcher, *COMMAND, file.name, "1", is_mpi=True))
        if self._shared is None or self._shared.poll() is not None:
            self._shared = self._start(*COMMAND)
        print(task.to_line(), end="", file=self._shared.stdin, flush=True)
        return self._follow(self._shared)

    def _start(self, *command: str, is_mpi: bool = False) -> subprocess.Popen[str]:
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=self._environment,
            # Ctrl-C must reach only the study, since Open MPI would answer it by killing the ranks.
            start_new_session=is_mpi,
        )

    def _follow(self, process: subprocess.Popen[str]) -> list[str]:
        self._busy = process
        lines: collections.deque[str] = collections.deque(maxlen=KEPT_LINES)
        for line in map(str.rstrip, process.stdout or ()):
            if line == DONE:
                return list(lines)
            lines.extend([line] if line.strip("-=* ") else [])  # Launchers frame their messages.
        process.communicate()
        status = process.returncode
        ending = f"died of {signal.strsignal(-status)}" if status < 0 else f"exited with {status}"
        return [*lines, *([f"the process {ending}"] if status < 0 or not lines else [])]


class Watcher:
    """A bar on a terminal or in a notebook, and otherwise a line for each run."""

    def __init__(self, total: int, progress: bool | None) -> None:
        make_bar = live_bar()
        self._bar = make_bar() if make_bar and progress is not False else None
        self._has_lines = bool(progress) and not make_bar
        self._total, self._done, self._began = total, 0, time.monotonic()
        self._warned: set[str] = set()

    def ended(self, task: Task, output: list[str], is_stopping: bool) -> None:
        for line in output:
            if line.startswith("warning: ") and line not in self._warned:
                self._warned.add(line)
                print(line, file=sys.stderr, flush=True)
        result, note = task.result(), failure_note(Path(task.log))
        self._done += 1
        if result and self._has_lines:
            found = result["objective"] if result["feasible"] else "infeasible"
            text = f"{task.title}: {found} in {result['seconds']:.2f} s"
            print(f"[{self._done}/{self._total}] {text}", file=sys.stderr, flush=True)
        elif not (result or is_stopping):
            # A table shows a cause's last line, which only in a traceback says the most.
            cause = ("\n" if any("Traceback" in line for line in output) else " ").join(output)
            if note.exists():
                cause = note.read_text(errors="replace").strip()
            else:
                leave_failure(Path(task.log), cause)
            print(f"failed: {task.title}: {cause}", file=sys.stderr, flush=True)

    def show(self, running: Sequence[Task]) -> None:
        if self._bar and self._bar.is_due and running:
            pace = (time.monotonic() - self._began) / max(self._done, 1)
            left = f", {duration(pace * (self._total - self._done))} left" if self._done else ""
            text = f"{self._done} of {self._total} runs{left}; {running[0].title[:60]}"
            self._bar.show(self._done / self._total, text)

    def close(self) -> None:
        if self._bar:
            self._bar.close()


def run_locally(plan: StudyPlan, parallel: int, progress: bool | None) -> bool:
    """Makes all runs that are not finished. Returns whether a signal cut that short."""
    pending = _pending(plan, parallel)
    plan.open_folder()
    ranks = max((task.ranks for task in pending), default=1)
    tasks, ended = collections.deque(pending), queue.Queue[tuple[Task, list[str]]]()
    runners = [Runner(slot, tasks, ended) for slot in Slot.divide(parallel, ranks)]
    with catch_signals() as signals, contextlib.closing(Watcher(len(pending), progress)) as watcher:
        signals.searching = True
        for runner in runners:
            runner.start()
        while any(runner.is_alive() for runner in runners) or not ended.empty():
            if signals.received:
                tasks.clear()
                for runner in runners:
                    runner.interrupt()
            with contextlib.suppress(queue.Empty):
                watcher.ended(*ended.get(timeout=0.1), is_stopping=signals.received)
            watcher.show([task for runner in runners if (task := runner.task)])
        return signals.received


def find_mpiexec() -> str:
    """This Python environment's own comes first, since it matches its mpi4py."""
    found = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not (found and importlib.util.find_spec("mpi4py")):
        raise InputError(
            "runs on several ranks need mpiexec and mpi4py; the `local` extra has both"
        )
    return found


def _pending(plan: StudyPlan, parallel: int) -> list[Task]:
    if find_launcher().needs_mpi:
        raise InputError(
            "start a study once, and not under mpiexec or srun; it starts its own ranks"
        )
    if parallel > 1 and plan.file.scaling:
        raise InputError("a scaling study needs the machine to itself, so parallel must be 1")
    pending = [task for task in plan.tasks if not task.result()]
    here = [task for task in pending if task.nodes == 1]
    if len(here) < len(pending):
        left = len(pending) - len(here)
        print(f"warning: {left} runs need several nodes, and are left for --slurm", file=sys.stderr)
    if any(task.ranks > 1 for task in here):
        find_mpiexec()
    return here
