"""Tests and measures a machine, and writes a report that its owner can send back."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from gpusearch.backends.cuda_errors import gist
from gpusearch.cli import doctor, flags
from gpusearch.diagnostics import benchmark as suite
from gpusearch.errors import InputError
from gpusearch.files.writing import check_new, write_whole

COLUMNS = (
    *("instance", "method", "backend", "objective", "seconds", "searchers or islands"),
    *("iterations each", "evaluations a second", "registers", "local", "shared", "warps"),
)
SANITIZER_TOOLS = "memcheck", "racecheck", "synccheck"


def benchmark(
    time: Annotated[float, typer.Option(metavar="SECONDS", help="For each search.")] = 10,
    out: Annotated[Path | None, typer.Option(metavar="FILE.md", help="Keep the report.")] = None,
    overwrite: flags.OverwriteOut = False,
) -> None:
    """Run the self-test and a set of searches on the GPU and the CPU, and report in Markdown."""
    if not 0 < time < 10**6:
        raise InputError(f"time must be a positive number of seconds, not {time}")
    if out is not None:
        out = out.expanduser()
        check_new(out, overwrite)
    lines: list[str] = []
    failures: list[str] = []
    for line in _report(time, failures):
        print(line, flush=True)
        lines.append(line)
        if out is not None:  # So that a job that is cut short leaves what it has.
            write_whole(out, "\n".join([*lines, ""]).encode())
    raise typer.Exit(1 if failures else 0)


def _report(seconds: float, failures: list[str]) -> Iterator[str]:
    yield from ("# gpusearch benchmark", "", "```text", doctor.heading())
    # First, since a GPU in exclusive mode admits no other process once this one has used it.
    yield from _sanitize(failures)
    examination = doctor.Examination()
    yield from examination.lines()
    failures += [] if examination.has_passed() else ["doctor"]
    yield from ("```", "")
    backends = ["cuda"] * examination.works("devices") + ["cpu"] * examination.works("compiler")
    yield from (_row(COLUMNS), "|---" * len(COLUMNS) + "|")
    for problem, method in suite.cases():
        for backend in backends:
            row = {"instance": f"{problem._kind} {problem.name}", "method": method}
            try:
                row |= suite.measure(problem, method, backend, seconds)
            except Exception as error:
                row["objective"] = f"FAILED: {gist(error)}"
                failures.append(row["instance"])
            yield _row((row | {"backend": backend}).get(column, "") for column in COLUMNS)


def _sanitize(failures: list[str]) -> Iterator[str]:
    toolkit = Path(os.environ.get("CUDA_HOME", "/usr/local/cuda")) / "bin"
    program = shutil.which("compute-sanitizer") or shutil.which("compute-sanitizer", path=toolkit)
    if program is None:
        yield from doctor.Finding("sanitizer", "absent", "there is no compute-sanitizer").lines()
        return
    for tool in SANITIZER_TOOLS:
        # CuPy probes with calls that may fail. It raises an error itself for any that matters.
        command = [program, "--tool", tool, "--report-api-errors", "no", "--error-exitcode", "1"]
        run = subprocess.run(
            [*command, sys.executable, "-m", "gpusearch", "doctor"],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        if doctor.NOT_RUN in run.stdout:
            yield from doctor.Finding("sanitizer", "absent", doctor.NOT_RUN).lines()
            return
        if run.returncode == 0:
            yield from doctor.Finding("sanitizer", "ok", f"the self-test passes {tool}").lines()
            continue
        failures.append(tool)
        yield from doctor.Finding("sanitizer", "FAILED", f"{tool}:").lines()
        yield from [line for line in run.stdout.splitlines() if " ok " not in line][:40]


def _row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"
