"""Finds a C++ compiler and builds shared libraries with it."""

import functools
import importlib.util
import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from gpusearch.backends import host
from gpusearch.backends.base import CompileError
from gpusearch.backends.cache import cache_folder, cached, find_cached
from gpusearch.errors import GpusearchError

COMPILER_FIX = "install g++ or clang++ (on a cluster, load its module), or `pip install ziglang`"

FLAGS = (
    "-std=c++17",
    "-O3",
    "-march=native" if platform.machine() == "x86_64" else "-mcpu=native",
    "-ffp-contract=off",  # Fused multiply-adds would round differently from other backends.
    "-fno-exceptions",
    "-fno-rtti",
    "-fno-math-errno",
    "-fvisibility=hidden",  # Or a static in one snippet could be shared with another problem's.
    "-Werror=return-type",
    "-fPIC",
    "-shared",
    "-pthread",
)


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    version: str

    @property
    def flags(self) -> tuple[str, ...]:
        # Jamming loops makes g++ gather a scalar for every lane, which takes most of the time.
        is_gnu = not any(name in self.version.lower() for name in ("clang", "llvm", "intel", "nv"))
        chosen = shlex.split(os.environ.get("GPUSEARCH_CXXFLAGS", ""))
        return *FLAGS, *["-fno-loop-unroll-and-jam"] * is_gnu, *chosen

    def library(self, source: str) -> Path:
        return cached(self._key(source), ".so", lambda output: self._build(source, output))

    def warnings(self, source: str) -> str:
        """What it said when it built that library, however long ago."""
        path = find_cached(self._key(source), ".warnings")
        return path.read_text(encoding="utf-8") if path else ""

    def _key(self, source: str) -> list[str]:
        return [source, *self.flags, self.version, host.processor_features(), *platform.libc_ver()]

    def _build(self, source: str, output: Path) -> None:
        path = output.with_suffix(".cpp")
        path.write_text(source, encoding="utf-8")
        run = _run(*self.command, *self.flags, str(path), "-lm", "-o", str(output))
        if run.returncode != 0:
            raise CompileError(self.version, run.stderr)
        if run.stderr:
            cached(self._key(source), ".warnings", lambda log: log.write_text(run.stderr, "utf-8"))


def find_compiler() -> Compiler:
    return _find_compiler(os.environ.get("CXX", ""), os.environ.get("PATH", ""))


@functools.cache
def _find_compiler(chosen: str, search_path: str) -> Compiler:
    if chosen:
        if compiler := _try(*shlex.split(chosen)):
            return compiler
        raise GpusearchError(f"CXX names {chosen!r}, which does not run: correct or unset it")
    for name in ("g++", "clang++", "c++"):
        if (path := shutil.which(name, path=search_path)) and (compiler := _try(path)):
            return compiler
    # `zig c++` would first build a C++ standard library, which the kernels do not use.
    if importlib.util.find_spec("ziglang") and (zig := _try(sys.executable, "-m", "ziglang", "cc")):
        return zig
    raise GpusearchError(f"the cpu backend needs a C++ compiler: {COMPILER_FIX}")


def _try(*command: str) -> Compiler | None:
    try:
        run = _run(*command, "--version")
    except OSError:
        return None
    return None if run.returncode else Compiler(command, run.stdout.partition("\n")[0])


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    """A scheduler signals every process of a job. The compiler inherits this mask, so that a
    request to stop does not become a failure to compile."""
    mask = signal.pthread_sigmask(
        signal.SIG_BLOCK, {signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2}
    )
    try:
        return subprocess.run(
            command, capture_output=True, text=True, errors="replace", env=_environment()
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _environment() -> dict[str, str]:
    # zig keeps a cache of its own, by default in a home folder that may be read-only.
    return {"ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig"), **os.environ, "LC_ALL": "C"}
