"""The benchmark's cases and its report."""

import os
import signal
from pathlib import Path

import pytest

import gpusearch as gs
from gpusearch.cli.doctor import NOT_RUN
from gpusearch.diagnostics import benchmark, selftest
from gpusearch.registry import METHODS
from tests.emulator import cards
from tests.support import command, small_shop


@pytest.mark.parametrize(
    "sanitizer", ["exit 0", "echo '=== Invalid read'; exit 1", f"echo '{NOT_RUN}'", None]
)
def test_the_benchmark_reports_on_a_gpu(emulate, monkeypatch, capsys, sanitizer):
    gpu = emulate({**cards.SMALL, "maxThreadsPerMultiProcessor": 64})
    monkeypatch.setattr(selftest, "trials", lambda: [(small_shop(), "memetic")])
    monkeypatch.setattr(selftest, "ITERATIONS", 2)
    monkeypatch.setattr(benchmark, "cases", lambda: [(small_shop(), "memetic")])
    monkeypatch.setenv("CUDA_HOME", str(Path.cwd()))
    if sanitizer:
        Path("compute-sanitizer").write_text(f'#!/bin/sh\necho "$@" >> calls\n{sanitizer}\n')
        Path("compute-sanitizer").chmod(0o755)
        monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    run = command(capsys, "benchmark", "--time", 0.05, "--out", "report.md")
    fails = "Invalid" in (sanitizer or "")
    assert run.status == fails
    assert Path("report.md").read_text() == run.out
    assert ("=== Invalid read" in run.out) == fails
    assert "agree bit for bit" in run.out
    header, _, on_gpu, on_cpu = (line.split(" | ") for line in run.out.splitlines()[-4:])
    assert (on_gpu[2], on_cpu[2]) == ("cuda", "cpu")
    assert on_gpu[header.index("registers")] == str(gpu.usage["advance_searchers"]["registers"])
    assert run.out.count("the self-test passes") == 3 * (sanitizer == "exit 0")
    if sanitizer:
        assert "-m gpusearch doctor" in Path("calls").read_text()
        assert "--report-api-errors no" in Path("calls").read_text()
    assert command(capsys, "benchmark", "--out", "report.md").status == 2


def test_searchers_are_reported_even_if_no_iteration_ends(monkeypatch):
    results = []

    def briefly(*arguments, **keywords):
        results.append(gs.solve(*arguments, **keywords, islands=2, population=3))
        return results[0]

    monkeypatch.setattr(benchmark, "solve", briefly)
    row = benchmark.measure(small_shop(), "memetic", "cpu", 1e-9)
    assert (results[0].iterations, row["searchers or islands"]) == (0, "6")


def test_every_benchmark_case_suits_its_method():
    cases = list(benchmark.cases())
    assert len(cases) >= 16
    for problem, method in cases:
        assert selftest.suits(METHODS[method].method, problem)


@pytest.mark.slow
def test_no_benchmark_case_is_over_before_it_can_be_timed():
    for problem, method in benchmark.cases():
        assert gs.solve(problem, method, iterations=10, seed=1).stop_reason == "iterations"


def test_a_signal_ends_the_whole_benchmark(monkeypatch):
    def interrupted(*arguments, **keywords):
        stop = {"callback": lambda _: os.kill(os.getpid(), signal.SIGINT)}
        return gs.solve(*arguments, **keywords, **stop)

    monkeypatch.setattr(benchmark, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        benchmark.measure(small_shop(), "memetic", "cpu", 60)
