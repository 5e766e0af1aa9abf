"""The ranks of a run. This class is the world of one; `mpi.py` has that of several."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from types import TracebackType
from typing import Any, TypeVar

from numpy.typing import NDArray

from gpusearch.cluster.launcher import find_launcher, library_name
from gpusearch.cluster.watchdog import watchdog
from gpusearch.errors import GpusearchError, InputError, explain

Value = TypeVar("Value")

JOINING_SECONDS = 30
PATIENCE_SECONDS = 10


class World:
    rank = 0
    size = 1

    def all_gather(self, value: Value) -> list[Value]:
        return [value]

    def gather(self, value: Value) -> list[Value]:
        """Every rank's value on rank 0, and an empty list elsewhere."""
        return [value]

    def broadcast(self, value: Value) -> Value:
        return value

    def share(self, record: NDArray[Any]) -> NDArray[Any]:
        """Every rank's one record, without pickling."""
        return record

    def exchange(self, outgoing: Mapping[int, Any], incoming: Mapping[int, Any]) -> None:
        """Sends buffers to some ranks, and fills buffers from some."""

    def takes_gpu_buffers(self) -> bool:
        """Whether `exchange` does, on this rank."""
        return False

    def on_node(self, value: Value) -> tuple[int, list[Value]]:
        """The values of the ranks on this node, and this rank's position among them."""
        return 0, [value]

    def on_root(self, action: Callable[[], Value]) -> Value | None:
        """Runs an action on rank 0 alone. A foreseen error is raised on every rank."""
        value, failure = None, None
        if self.rank == 0:
            try:
                value = action()
            except GpusearchError as error:
                failure = error
        if failure := self.broadcast(failure):
            raise failure
        return value

    @contextlib.contextmanager
    def guard(self) -> Iterator[None]:
        """Within this, a failure on one rank does not leave the others waiting."""
        yield

    def islands_of(self, rank: int, islands: int) -> range:
        """Ranges differ in length by at most one, and rank 0's is never empty."""
        return range(-(-rank * islands // self.size), -(-(rank + 1) * islands // self.size))


def join_world(communicator: Any = None, no_mpi: bool = False) -> World:
    launcher = find_launcher()
    if isinstance(sys.excepthook, EarlyFailureHook):
        sys.excepthook = sys.excepthook.previous
    if communicator is None and (no_mpi or not launcher.needs_mpi):
        return World()
    try:
        return _join_mpi(communicator, launcher.tasks)
    except InputError as error:
        if launcher.rank != 0 and communicator is None:
            # The first task speaks for all, and must not be killed before it has.
            silence(error)
            time.sleep(2)
        raise


class EarlyFailureHook:
    """Until a script's first run, MPI has not started, and the other ranks would wait for a failed
    one for ever. So it joins them after all, to end the job."""

    def __init__(self) -> None:
        self.previous = sys.excepthook

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        # The others may never start MPI, and no Python runs while it waits for them.
        with watchdog(JOINING_SECONDS, explain(error), kills=True), contextlib.suppress(InputError):
            join_world()
        sys.excepthook(kind, error, trace)


def watch_for_early_failure() -> None:
    if find_launcher().needs_mpi:
        sys.excepthook = EarlyFailureHook()


@contextlib.contextmanager
def _starting_mpi(tasks: int | None) -> Iterator[None]:
    """A long wait is explained, and signals act at once, since there is nothing to save yet."""
    if "mpi4py.MPI" in sys.modules:
        yield
        return
    message = (
        "warning: MPI is still waiting for the launcher's other tasks, all of which must run this"
        " command. For a run of its own, pass --no-mpi"
    )
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    previous = {number: signal.signal(number, signal.SIG_DFL) for number in numbers}
    try:
        with watchdog(PATIENCE_SECONDS + (tasks or 0) / 10, message):
            yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _join_mpi(communicator: Any, tasks: int | None) -> World:
    alone = "For independent tasks, pass --no-mpi"
    try:
        with _starting_mpi(tasks):
            from gpusearch.cluster import mpi
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"several tasks were started, but mpi4py does not load ({str(error).splitlines()[0]})."
            f" Install gpusearch's `mpi` extra and load the site's MPI module. {alone}"
        ) from None
    if communicator is not None:
        return mpi.world_of(communicator)
    world = mpi.whole_world()
    if tasks and world.size == 1:
        raise InputError(
            f"the launcher started {tasks} tasks, but MPI sees one. Use `srun --mpi=pmix` or"
            " `srun --mpi=pmi2` (see `srun --mpi=list`), or the mpiexec of the MPI that mpi4py"
            f" loads, which is {library_name(mpi.MPI)}. {alone}"
        )
    return world


def silence(error: BaseException) -> None:
    """Marks an error that another rank reports."""
    error.__dict__["reported_elsewhere"] = True


def is_silenced(error: BaseException) -> bool:
    return bool(error.__dict__.get("reported_elsewhere"))


def print_once(error: BaseException) -> bool:
    """Prints an error, and says so, unless another rank does."""
    if is_silenced(error):
        time.sleep(0.5)  # A launcher may end the job as soon as one rank exits.
        return False
    print(explain(error), file=sys.stderr, flush=True)
    return True
