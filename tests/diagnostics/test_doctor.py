"""The self-test, and the advice that goes with it."""

import pytest

import gpusearch as gs
from gpusearch.backends import cuda
from gpusearch.diagnostics import selftest
from gpusearch.registry import METHODS
from tests.support import command


def test_doctor_without_a_gpu(capsys):
    run = command(capsys, "doctor")
    assert run.status == 0
    subjects = [line.split()[0] for line in run.out.splitlines()[1:] if line[0] != " "]
    assert subjects == ["cache", "compiler", "CuPy", "driver", "devices", "MPI", "self-test"]
    assert "fix: install gpusearch's `cuda12` or `cuda13` extra" in run.out


@pytest.mark.parametrize("faulty", [False, True])
def test_doctor_compares_a_gpu_with_the_cpu(emulate, monkeypatch, capsys, faulty):
    trials = list(selftest.trials())
    assert {name for _, name in trials} == {
        name for name, (method, _) in METHODS.items() if not method._needs_host
    }
    trials = trials[:1] if faulty else trials[-2:]
    monkeypatch.setattr(selftest, "trials", lambda: trials)
    monkeypatch.setattr(selftest, "ITERATIONS", 2)
    emulate()
    if faulty:
        source = cuda.cuda_source
        wrong = lambda *given: source(*given).replace("0xd2511f53u", "0xd2511f55u")  # noqa: E731
        monkeypatch.setattr(cuda, "cuda_source", wrong)
    run = command(capsys, "doctor")
    assert run.status == faulty
    assert run.out.count("cpu and cuda differ" if faulty else "agree bit for bit") == len(trials)


def test_a_trial_that_finds_nothing_feasible_is_quiet(capsys):
    (problem,) = (problem for problem, name in selftest.trials() if name == "levine")
    selftest.trace(problem, METHODS["levine"].method, 2, "cpu")
    assert capsys.readouterr().err == ""
    gs.solve(problem, "levine", iterations=2, islands=2, population=3, seed=1)
    assert "nothing feasible" in capsys.readouterr().err
