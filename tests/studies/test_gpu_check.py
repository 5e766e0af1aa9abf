"""A job that asks for GPUs has its snippets compiled for one before it is submitted."""

from pathlib import Path

import pytest

import gpusearch as gs
from gpusearch.run import gpu_check
from tests.support import command, finish, spawn

SCRIPT = '''import gpusearch as gs

def problem(size="8"):
    return gs.Problem(gs.Bits(int(size)), data={{"w": [4, 9], "size": 3}}, objective="""
        {}
        return sqrt(w[x[0]]) * M_PI;""", delta={{"swap": """
        {}
        return 0;"""}})
'''
ARRAY = "int list[size];"
STUDY = 'problem = "mine.py"\ninstances = ["8", "9"]\nseeds = 2\n[settings]\niterations = 5\n'


def write_script(objective="", delta=""):
    Path("mine.py").write_text(SCRIPT.format(objective, delta))


def test_submit_refuses_at_the_users_line_without_a_driver(nvrtc):
    write_script(delta=ARRAY)
    run = finish(spawn("submit", "--dry-run", "solve", "mine.py", "--method", "ga"))
    assert (run.status, run.out) == (2, "")
    assert "does not compile for a GPU: " in run.err
    assert "mine.py, line 7, in delta.swap: " in run.err
    assert run.err.endswith(f"or scratch\n    {ARRAY}\n")


def test_a_study_compiles_each_text_once_and_warns_of_what_would_differ(
    emulate, capsys, monkeypatch
):
    emulate()
    compiled, original = [], gpu_check.try_compiling
    monkeypatch.setattr(
        gpu_check, "try_compiling", lambda *given: compiled.append(original(*given))
    )
    Path("study.toml").write_text(STUDY + 'method = "multistart"\n')
    write_script("long double unused = 0;")
    run = command(capsys, "study", "study.toml", "--slurm", "--dry-run")
    assert (run.status, "#SBATCH" in run.out) == (0, True)
    assert run.err.count("mine.py, line 5, in objective: a long double") == 1
    assert len(compiled) == 3  # With the delta, without it, and with the method.
    write_script(ARRAY)
    run = command(capsys, "study", "study.toml", "--slurm", "--dry-run")
    assert (run.status, run.out, "mine.py, line 5, in objective" in run.err) == (2, "", True)


def test_a_resumed_rule_on_a_built_in_problem_is_checked(emulate, capsys):
    rule = gs.Rule(step="int list[step + 1];\nreturn -1;")
    gs.solve(gs.read("onemax", 8), rule, iterations=1, log="run.h5")
    emulate()
    run = command(capsys, "submit", "--dry-run", "resume", "run.h5", "--iterations", 2)
    assert (run.status, "for a GPU: line 1 of step" in run.err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (["solve", "mine.py"], [f"warning: {gpu_check.UNCHECKED}"]),
        (["--gpus-per-node", "0", "solve", "mine.py"], []),
        (["solve", "mine.py", "--backend", "cpu"], []),
        (["solve", "onemax", "8"], []),
    ],
)
def test_without_nvrtc_one_line_says_so_if_it_matters(capsys, arguments, lines):
    write_script(ARRAY)
    run = command(capsys, "submit", "--dry-run", *arguments)
    assert (run.status, run.err.splitlines()) == (0, lines)
