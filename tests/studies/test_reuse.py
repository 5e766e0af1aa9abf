"""A log stands for a problem only if that is known to be the same."""

import os
import textwrap
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.model.provenance.contents import Contents
from tests.studies.slurm import submit_study, wait_for_end
from tests.support import command, slow

SETTINGS = "[settings]\niterations = 60\nislands = 1\npopulation = 32\n"
HEAD = "import os, subprocess\nimport numpy as np\nimport gpusearch as gs\n"
MAXIMIZE = "gs.Problem(gs.Bits(6), objective, maximize=True)"


def write_study(script, top=""):
    Path("own.py").write_text(HEAD + textwrap.dedent(script).replace("MAXIMIZE", MAXIMIZE))
    Path("a.toml").write_text(f"problem = 'own.py'\n{top}\n{SETTINGS}")


def set_weight(weight):
    """Each edit keeps the file's size, and comes within a second of the last."""
    Path("w.txt").write_text(f"{weight}\n")
    Path("helper.py").write_text(f"def weight():\n    return {weight}\n")


def logs():
    return {log: log.stat().st_mtime_ns for log in Path("a.runs").glob("*.h5")}


SCRIPTS = {
    "its instance": """
        def problem(path):
            weight = np.loadtxt(path)
            objective = lambda x: weight * x.sum(axis=1)
            return MAXIMIZE""",
    "a module": """
        from helper import weight
        def objective(x): return weight() * x.sum(axis=1)
        problem = lambda _: MAXIMIZE""",
    "a module imported late": """
        def objective(x):
            import helper
            return helper.weight() * x.sum(axis=1)
        problem = lambda _: MAXIMIZE""",
    "a file read in each call": """
        def objective(x): return float(open("helper.py").read().split()[-1]) * x.sum(axis=1)
        problem = lambda _: MAXIMIZE""",
    "a file read into an object": """
        class Model:
            def __init__(self): self.weight = float(open("helper.py").read().split()[-1])
            def __call__(self, x): return self.weight * x.sum(axis=1)
        objective = Model()
        problem = lambda _: MAXIMIZE""",
}
QUICK = "its instance", "a file read in each call"


@pytest.mark.parametrize("what", [name if name in QUICK else slow(name) for name in SCRIPTS])
def test_an_edit_is_noticed_and_nothing_else_is_run_again(what):
    write_study(SCRIPTS[what], "instances = 'w.txt'")
    set_weight(1)
    assert gs.study("a.toml")["objective"].tolist() == [6]
    before = logs()
    assert (gs.study("a.toml")["objective"].tolist(), logs()) == ([6], before)
    set_weight(7)
    if what != "its instance":
        Path("w.txt").write_text("1\n")
    assert gs.study("a.toml")["objective"].tolist() == [42]
    assert before.items() < logs().items()


@pytest.mark.slow
def test_what_cannot_be_known_is_said_and_run_again_unless_the_user_vouches_for_it(capsys):
    script = """
        def objective(x): return float(subprocess.check_output(["cat", "w.txt"])) * x.sum(axis=1)
        problem = MAXIMIZE"""
    write_study(script)
    for weight in (1, 7):
        set_weight(weight)
        run = command(capsys, "study", "a.toml", "--json")
        assert run.json()["runs"][0]["objective"] == 6 * weight
        assert "cannot be known to stay the same: it runs another program" in run.err
    write_study(script, "reuse = true")
    before = logs()
    run = command(capsys, "study", "a.toml", "--json")
    assert (logs(), "warning" in run.err) == (before, False)
    assert run.json()["runs"][0]["objective"] == 42


def test_instances_are_named_after_their_files_and_find_their_best_known(capsys):
    write_study(SCRIPTS["its instance"], "instances = '*.dat'\nbest_known = 'best.csv'")
    Path("small.dat").write_text("1")
    Path("large.dat").write_text("10")
    Path("best.csv").write_text("name,best_known\nsmall,8\nlarge.dat,60\nlrage,61\n")
    runs = gs.study("a.toml")
    assert list(zip(runs["instance"], runs["deviation"], strict=True)) == [
        ("large", 0),
        ("small", 25),
    ]
    assert "no instance of the study matches lrage." in capsys.readouterr().err


@pytest.mark.slow
def test_a_queued_run_notices_that_its_instance_has_changed(cluster, capsys):
    setup = "setup = ['gpusearch generate jobshop 8x8 --seed 2 --overwrite --out shop.txt']"
    text = f"problem = 'jobshop'\ninstances = 'shop.txt'\n[slurm]\ngpus = false\n{setup}\n"
    Path("a.toml").write_text(text + SETTINGS)
    (job,) = submit_study(capsys, "a.toml")
    assert "has changed since the study was planned" in wait_for_end(job, "FAILED")


def scaled(factor):
    return gs.Problem(gs.Bits(6), lambda x: factor * x.sum(axis=1), maximize=True)


def test_two_objectives_over_one_space_have_a_reference_each():
    runs = {"a": (1, 1), "b": (4, 1), "c": (4, 2)}
    for name, (factor, seed) in runs.items():
        gs.solve(scaled(factor), iterations=60, population=32, seed=seed, log=f"{name}.h5")
    loaded = gs.load("*.h5")
    assert (loaded["reference"].tolist(), loaded["deviation"].tolist()) == ([6, 24, 24], [0] * 3)
    assert len(set(loaded["instance"])) == 2


def test_an_objective_that_counts_its_calls_stays_one_objective():
    calls, generator = [], np.random.default_rng(1)

    def objective(x):
        calls.append(len(x))
        return x.sum(axis=1) + generator.random(len(x))

    for seed in (1, 2):
        gs.solve(gs.Problem(gs.Bits(6), objective), iterations=3, seed=seed, log=f"{seed}.h5")
    assert len(set(gs.load("*.h5")["reference"])) == 1


def test_a_run_is_not_resumed_with_another_objective(capsys):
    gs.solve(scaled(1), iterations=60, population=32, seed=1, log="run.h5")
    with pytest.raises(gs.InputError, match=r"has changed.*factor.*worth 6.*now worth 24"):
        gs.resume("run.h5", problem=scaled(4), iterations=70)
    assert gs.resume("run.h5", problem=scaled(1), iterations=70).objective == 6
    assert "warning" not in capsys.readouterr().err


HOLDERS = {
    "array": "data = np.array([[1, K]]).T",
    "nested": "data = {'a': [(1, {K})]}",
    "large dictionary": "data = {str(k): K for k in range(999)}",
    "slots": "class C: __slots__ = 'v'\ndata = C(); data.v = K",
    "class attribute": "class C: v = K\ndata = C()",
    "dataclass": "import dataclasses\ndata = dataclasses.make_dataclass('C', 'v')(K)",
    "partial": "import functools\ndata = functools.partial(max, K)",
    "cached function": "import functools\ndata = functools.cache(lambda: K)",
    "default": "def data(k=K): return k",
    "cycle": "data = [K]; data.append(data)",
    "data frame": "import pandas\ndata = pandas.DataFrame({'a': ['x', str(K)]})",
    "sparse matrix": "import scipy.sparse\ndata = scipy.sparse.csr_matrix([[0, K]])",
    "environment": "os.environ['WEIGHT'] = str(K)\ndef data(): return os.environ['WEIGHT']",
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_value_is_seen_wherever_it_is_held(holder, monkeypatch):
    monkeypatch.setenv("WEIGHT", "")

    def parts(value):
        names = {"np": np, "os": os, "__name__": "__main__"}
        exec(f"{HOLDERS[holder].replace('K', value)}\ndef objective(x): return data", names)
        contents = Contents({"objective": names["objective"]})
        assert not contents.opaque
        return contents.parts

    assert parts("2") == parts("2") != parts("3")


def test_what_cannot_be_looked_into_is_named():
    rows = (line for line in "abc")
    assert Contents({"objective": lambda _: rows}).opaque == {"rows"}
