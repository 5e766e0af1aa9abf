"""Checks an installation, and says how to mend it."""

import platform
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import typer

from gpusearch.backends import cache, cuda, cuda_devices, cuda_driver
from gpusearch.backends.compiler import find_compiler
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.cuda_advice import NoGpuError
from gpusearch.backends.cuda_errors import gist
from gpusearch.backends.source import PROBE
from gpusearch.cluster.launcher import library_name
from gpusearch.cluster.placement import place
from gpusearch.cluster.world import World
from gpusearch.diagnostics import selftest
from gpusearch.errors import GpusearchError
from gpusearch.registry import METHODS
from gpusearch.version import __version__

NOT_RUN = "not run: it needs both a GPU and a C++ compiler"


@dataclass(frozen=True)
class Finding:
    subject: str
    state: Literal["ok", "absent", "FAILED"]
    text: str
    fix: str | None = None

    def lines(self) -> Iterator[str]:
        yield f"{self.subject:<10} {self.state:<7} {self.text}"
        if self.fix:
            yield f"{'':<18} fix: {self.fix}"


class Examination:
    def __init__(self) -> None:
        self._states: dict[str, set[str]] = {}

    def lines(self) -> Iterator[str]:
        for finding in self._findings():
            self._states.setdefault(finding.subject, set()).add(finding.state)
            yield from finding.lines()

    def works(self, subject: str) -> bool:
        return self._states[subject] == {"ok"}

    def has_passed(self) -> bool:
        can_run = self.works("compiler") or self.works("devices")
        return can_run and "FAILED" not in set().union(*self._states.values())

    def _findings(self) -> Iterator[Finding]:
        yield _cache()
        yield _compiler()
        yield from _gpus()
        yield _mpi()
        if self.works("compiler") and self.works("devices"):
            yield from _self_test()
        else:
            yield Finding("self-test", "absent", NOT_RUN)


def doctor() -> None:
    """Check the compiler, GPU, MPI and cache. On a GPU, compare it with the CPU bit for bit."""
    print(heading())
    examination = Examination()
    for line in examination.lines():
        print(line, flush=True)
    raise typer.Exit(0 if examination.has_passed() else 1)


def heading() -> str:
    return f"gpusearch {__version__}, Python {platform.python_version()}, {platform.platform()}"


def _cache() -> Finding:
    preferred = cache.preferred_folder()
    if (fault := cache.find_fault(preferred)) is None:
        return Finding("cache", "ok", str(preferred))
    text = f"compiled code goes to {cache.cache_folder()} and not to {preferred}, since {fault}"
    return Finding("cache", "absent", text, "set GPUSEARCH_CACHE to a writable folder with room")


def _compiler() -> Finding:
    try:
        compiler = find_compiler()
    except GpusearchError as error:
        text, _, fix = str(error).partition(": ")
        return Finding("compiler", "absent", text, fix)
    backend = CpuBackend(place(World()).threads)
    try:
        backend.compile(PROBE).number("lanes")
    except (GpusearchError, OSError) as error:
        return Finding("compiler", "FAILED", str(error))
    return Finding("compiler", "ok", f"{compiler.version}, for {backend.description}")


def _gpus() -> Iterator[Finding]:
    try:
        cupy = cuda_devices.import_cupy()
    except NoGpuError as error:
        yield Finding("CuPy", "absent", error.cause, error.fix)
        yield _driver()
        cards = ", ".join(dict.fromkeys(map(str, cuda_driver.cards())))
        text = f"CuPy is needed for {cards}" if cards else "none without CuPy"
        yield Finding("devices", "absent", f"{text}; runs use the cpu backend")
        return
    yield Finding("CuPy", "ok", cupy.__version__)
    yield _driver()
    try:
        count = cuda_devices.count_devices()
    except NoGpuError as error:
        yield Finding("devices", "absent", f"{error.cause}; runs use the cpu backend", error.fix)
        return
    for position in range(count):
        try:
            backend = cuda.CudaBackend(position)
            yield Finding("devices", "ok", f"{backend.description}; {backend.toolchain()}")
        except NoGpuError as error:
            yield Finding("devices", "FAILED", error.cause, error.fix)


def _driver() -> Finding:
    if not cuda_driver.version():
        return Finding("driver", "absent", "none")
    return Finding("driver", "ok", f"for {cuda_driver.version_name()}")


def _mpi() -> Finding:
    fix = "for several ranks, install the `mpi` extra and load the site's MPI (`local` on a laptop)"
    try:
        import mpi4py

        mpi4py.rc.initialize = False
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        return Finding("MPI", "absent", gist(error), fix)
    return Finding("MPI", "ok", f"mpi4py {mpi4py.__version__} on {library_name(MPI)}")


def _self_test() -> Iterator[Finding]:
    fix = "do not trust this GPU's results; please report this output"
    for problem, name in selftest.trials():
        trial = f"{name} on {problem._kind} {problem.name}"
        try:
            differing = selftest.differences(problem, METHODS[name][0], selftest.ITERATIONS)
            if name == selftest.GRAPH_METHOD:
                differing += selftest.differences_in_graphs(problem, METHODS[name][0])
        except Exception as error:
            yield Finding("self-test", "FAILED", f"{trial}: {gist(error)}", fix)
            continue
        if differing:
            yield Finding(
                "self-test", "FAILED", f"{trial}: cpu and cuda differ in {differing[0]}", fix
            )
        else:
            yield Finding("self-test", "ok", f"{trial}: cpu and cuda agree bit for bit")
