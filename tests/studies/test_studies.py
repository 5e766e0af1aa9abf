"""Studies: what they run, what they refuse, and how they go on after a stop or a failure."""

import os
import signal
from pathlib import Path

import psutil
import pytest

import gpusearch as gs
from gpusearch.studies.file import read_study
from gpusearch.studies.instances import sources_of
from gpusearch.studies.plan import plan_study
from tests.support import ROOT, command, finish, logged_outcome, outcome, slow, spawn, wait_until

HEAD = 'problem = "jobshop"\ninstances = [{ generate = { jobs = 8, machines = 8 }, seeds = 2 }]\n'
SIZES = "[settings]\niterations = 30\nislands = 2\npopulation = 2\n"


def write(text, name="study.toml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return name


def plan(text, **overrides):
    return plan_study(read_study(Path(write(text)), overrides))


def stamps():
    return {log: log.stat().st_mtime_ns for log in Path("study.runs").glob("*.h5")}


def test_it_crosses_everything_and_each_run_is_that_of_solve(capsys):
    methods = 'methods = ["tabu", { method = "memetic", patience = 5, label = "=hurried" }]\n'
    write(HEAD + methods + "seeds = [7, 9]\n" + SIZES + "[vary]\nmigration.interval = [4, 10]\n")
    done = command(capsys, "study", "study.toml", "--parallel", 2, "--json", "--out", "all.csv")
    rows = done.json()["runs"]
    assert (done.status, len(rows), len(stamps()), "[16/16]" in done.err) == (0, 16, 16, True)
    assert ',"\'=hurried, interval=10",' in Path("all.csv").read_text()
    runs = gs.load("study.toml")
    (run,) = runs.where(
        method="memetic", seed=9, migration_interval=4, instance=rows[-1]["instance"]
    )
    shop = gs.generate("jobshop", jobs=8, machines=8, seed=2)
    sizes = {"iterations": 30, "islands": 2, "population": 2, "migration": {"interval": 4}}
    assert outcome(run.result) == outcome(gs.solve(shop, gs.Memetic(patience=5), seed=9, **sizes))


def test_started_again_it_makes_only_what_is_new():
    assert len(gs.study(write(HEAD + SIZES))) == 2
    before = stamps()
    assert len(gs.study(write(HEAD + "seeds = 2\n" + SIZES))) == 4
    assert before.items() < stamps().items()
    longer = gs.study("study.toml", settings={"iterations": 31})
    assert (longer["iterations"].tolist(), len(stamps())) == ([31] * 4, 8)


@pytest.mark.parametrize("how", [slow("interrupt"), "kill the study", slow("kill the run")])
def test_a_run_that_was_cut_short_is_resumed(how):
    sizes = "iterations = 50_000\npopulation = 2\nthreads = 1\ncheckpoint.seconds = 0.02\n"
    write(f'problem = "jobshop"\ninstances = "ta01"\nmethods = "tabu"\n[settings]\n{sizes}')
    process = spawn("study", "study.toml")
    wait_until(lambda: stamps() and gs.load("study.toml")["iterations"][0] > 0)
    (worker,) = psutil.Process(process.pid).children()
    victim = worker if how == "kill the run" else process
    os.kill(victim.pid, signal.SIGINT if how == "interrupt" else signal.SIGKILL)
    ended = finish(process)
    assert ended.status == {"interrupt": 3, "kill the study": -9, "kill the run": 1}[how]
    assert ("died of Killed" in ended.err) == (how == "kill the run")
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert "1 running or cut short" in repr(gs.load("study.toml"))
    runs = gs.study("study.toml")
    assert (len(runs[0].segments), runs.failed) == (2, {})
    whole = {"iterations": 50_000, "population": 2, "seed": 1, "log": "whole.h5"}
    gs.solve(gs.read("jobshop", "ta01"), "tabu", **whole)
    assert logged_outcome(runs[0]) == logged_outcome("whole.h5")


SCRIPT = """
import os, pathlib, gpusearch as gs
def problem(how):
    def objective(x):
        if how != "fine" and not pathlib.Path("mended").exists():
            os.abort() if how == "crash" else 1 / 0
        return x.sum(axis=1)
    return gs.Problem(gs.Bits(8), objective, name=how)
"""


def test_a_failure_or_a_crash_stops_no_other_run_and_is_tried_again(capsys):
    write(SCRIPT, "own/mine.py")
    head = 'problem = "mine.py"\ninstances = ["crash", "raise", "fine"]\nmethods = "ga"\n'
    write(head + SIZES, "own/study.toml")
    done = command(capsys, "study", "own/study.toml")
    assert done.status == 1
    assert "failed: crash, ga, seed 1: " in done.err
    assert "1 run finished" in done.out
    causes = "".join(gs.load("own/study.toml").failed.values())
    assert ("Aborted" in causes, "ZeroDivisionError" in causes) == (True, True)
    Path("mended").touch()
    assert command(capsys, "study", "own/study.toml").status == 0
    assert gs.load("own/study.runs").failed == {}


def test_a_damaged_log_is_named_and_left_alone(capsys):
    log = gs.study(write(HEAD + SIZES))[0].path
    log.write_bytes(damaged := log.read_bytes()[:3000])
    done = command(capsys, "study", "study.toml")
    assert (done.status, log.read_bytes()) == (1, damaged)
    assert f"{log}: the file is damaged" in done.out


MISTAKES = [
    (HEAD + "time = 1\n", r"line 3: unknown key 'time'.*under \[settings\]"),
    (HEAD + "[settings]\nseeds = 3\n", "line 4: seeds belongs at the top"),
    (HEAD + "[settings]\ntme = 3\n", "line 4: unknown option 'tme'; did you mean 'time'"),
    (HEAD + "[settings]\nseed = 3\n", "line 4: seed is not a setting here"),
    (HEAD + "[settings]\nthreads = 0\n", "line 4: threads must be at least 1"),
    (HEAD + "[settings]\nstart = 'gone.json'\n", "line 4: gone.json: no such file"),
    (HEAD + "[settings]\ntarget = 'best-known'\n", "line 4: there is no best-known value"),
    (HEAD + "[settings]\nranks = 3\nislands = 2\n", "line 5: 3 ranks need at least"),
    (
        HEAD + "methods = ['tabu', 'anneal']\n[vary]\ntenure = [3]\n",
        r"line 5: .*, anneal, tenure=3\)",
    ),
    (HEAD + "methods = ['tabu', 'tgr']\n", "tgr solves only multiprocessor"),
    (HEAD + "methods = ['tabu', 'tabu']\n", "two variants are called 'tabu'"),
    (HEAD + "methods = []\n", "line 3: methods is an empty list"),
    (HEAD + "methods = [3]\n", "line 3: a method is a name or a table"),
    (HEAD + "[vary]\ntime = 3\n", "line 4: in vary, time must be a list"),
    (HEAD + "[vary]\ntime = [1, -1]\n", "line 4: time must be at least 0"),
    (HEAD + "[vary]\ntime = [1]\nsize = [{ time = 2 }]\n", "time is set by two factors"),
    (HEAD + "seeds = 0\n", "line 3: seeds must be a list, or a count"),
    (HEAD + "seeds = [1.5]\n", "line 3: seed must be a whole number"),
    (HEAD + "seeds = 100000\n[vary]\ntime = [1, 2]\n", "over the limit of 100,000 runs"),
    (HEAD + "[scaling]\nthreads = [1, 2]\n", "line 3: scaling needs `islands` and `population`"),
    (HEAD + SIZES + "[scaling]\nthreads = 2\n", "threads must be a list, each a whole number"),
    (HEAD + SIZES + "[scaling]\nislands = [3]\n", "4 members do not divide among 3"),
    (HEAD + "[slurm]\nwall_time = 'soon'\n", "line 4: in slurm, the wall time 'soon'"),
    (HEAD + "best_known = '$NOT_SET_HERE/a.csv'\n", "variable NOT_SET_HERE, which is not set"),
    (HEAD + "seeds = \n", "not valid TOML.*line 3"),
    (HEAD + "methods = 'ga'\n[settings]\npopulation = 4\nelitism = 4\n", "line 6: elitism is 4"),
    (
        "problem = 'jobshop'\ninstances = [{ generate = { jobs = 300, machines = 20 } }]\n"
        "[settings]\nstart = 'insertion'\n",
        "line 4: insertion takes up to",
    ),
    ("instances = 'ta01'\n", "a study needs a problem"),
    ("problem = 'jobshp'\n", "line 1: unknown problem"),
    ("problem = 'jobshop'\n", "a study needs instances"),
    ("problem = 'jobshop'\ninstances = ['ta01', 'gone.txt']\n", "gone.txt: no such file"),
    ("problem = 'jobshop'\ninstances = 'shops/*.txt'\n", "no file matches"),
    ("problem = 'jobshop'\ninstances = 'ta{1..999999999}'\n", "empty or too long"),
    ("problem = 'jobshop'\ninstances = [{ file = 'a' }]\n", "either `name` or `generate"),
]


@pytest.mark.parametrize(("text", "cause"), MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_is_found_before_anything_runs(text, cause):
    with pytest.raises(gs.InputError, match=f"^study.toml.*{cause}"):
        gs.study(write(text))
    assert not Path("study.runs").exists()


def test_instances_by_range_pattern_and_selection(monkeypatch):
    monkeypatch.setenv("SHOPS", "shops")
    write("1 1\n0 5\n", "shops/one [1].txt")
    write("instance a\n1 1\n0 6\ninstance b\n1 1\n0 7\ninstance c\n1 1\n0 8\n", "shops/many.dat")
    write("name;best known\nta09;1000\nb;7\nc;\n", "known.csv")
    entries = "'ta{09..10}', '$SHOPS/*.txt', 'shops/one [1].txt',"
    entries += "{name = 'shops/many.dat', select = ['b', 3]}"
    made = plan(f"problem = 'jobshop'\nbest_known = 'known.csv'\ninstances = [{entries}]")
    assert [(run.family, run.instance, run.best_known) for run in made.listed] == [
        ("ta{09..10}", "ta09", 1000),
        ("ta{09..10}", "ta10", 1241),
        ("*", "one [1]", None),
        ("many", "b", 7),
        ("many", "c", None),
    ]
    assert [task.source.read().bound for task in made.tasks[2:]] == [5, 7, 8]
    assert all("target" not in task.settings for task in made.tasks)


def test_a_varied_option_of_the_problem_and_an_edited_instance_get_their_own_logs():
    text = "problem = 'multiprocessor'\ninstances = 'a.txt'\n[vary]\nproblem.processors = [2, 3]"
    write("5\n4\n3\n3\n3\n", "a.txt")
    before = plan(text)
    assert [run.instance for run in before.listed] == ["a, processors=2", "a, processors=3"]
    assert [task.source.read().processors for task in before.tasks] == [2, 3]
    write("5\n4\n3\n3\n2\n", "a.txt")
    assert len({task.log for task in before.tasks + plan(text).tasks}) == 4


@pytest.mark.slow
def test_a_scaling_study(capsys):
    series = "[scaling]\nthreads = [1, 2]\nranks = [1, 2]\nnodes = [2]\nislands = [1, 4]\n"
    text = HEAD.replace("seeds = 2", "seeds = 1") + SIZES + "migration.interval = 10\n" + series
    runs = gs.study(write(text))
    assert "2 runs need several nodes" in capsys.readouterr().err
    names = "series", "threads", "ranks", "islands", "population"
    shapes = [tuple(row[name] for name in names) for row in runs.columns.rows()]
    assert shapes[:8] == [
        (f"{kind} {what}", *shape, islands, 2)
        for kind, most in (("strong", 2), ("weak", 4))
        for what, shape, islands in (
            ("threads", (1, 1), 2),
            ("threads", (2, 1), most),
            ("ranks", (1, 1), 2),
            ("ranks", (1, 2), most),
        )
    ]
    assert [shape[3:] for shape in shapes[8:]] == [(1, 4), (4, 1)]
    assert len({tuple(map(tuple, runs[row].result.solution)) for row in range(4)}) == 1
    assert runs[3].segments[0]["messages"]["migrations"] == 3
    assert "efficiency" in repr(runs)
    drawn = command(capsys, "plot", "study.toml").out.split()
    assert drawn == [f"study-{kind}.png" for kind in ("scaling", "phases", "quality")]
    with pytest.raises(gs.InputError, match="machine to itself"):
        gs.study("study.toml", parallel=2)


def test_scripts_keep_text_as_text_and_stay_within_an_array(capsys):
    name = write(HEAD + "seeds = 1200\n[slurm]\nat_once = 5\n", "it's $(a) 5%.toml")
    script = command(capsys, "study", name, "--slurm", "--dry-run").out
    assert "--array=1-1000%5" in script
    assert '"$SLURM_ARRAY_TASK_ID" 1000 2400' in script
    assert "it'\"'\"'s $(a) 5%.runs/slurm-" in script
    assert "5%%.runs/slurm-%A_%a.out" in script
    assert [path.name for path in Path().iterdir()] == [name]


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("experiments/**/*.toml")), ids=lambda path: path.stem
)
def test_the_projects_own_studies_have_no_mistake(path, data, monkeypatch):
    monkeypatch.setattr("gpusearch.studies.plan.sources_of", first_two)
    assert plan_study(read_study(path, {})).tasks


def first_two(*arguments):
    return list(sources_of(*arguments))[:2]


def test_a_tree_search_asks_for_no_gpu(capsys):
    name = write(HEAD + "methods = ['tabu', 'lds']\n")
    scripts = command(capsys, "study", name, "--slurm", "--dry-run").out.split("#!/bin/bash")[1:]
    assert ["--gpus-per-task" in script for script in scripts] == [True, False]


def test_an_override_may_not_falsify_a_variants_name():
    with pytest.raises(gs.InputError, match="islands cannot be overridden"):
        plan(HEAD + "[vary]\nsize = [{ islands = 2, population = 4 }]\n", islands=3)


def test_python_objectives_and_transposed_shops_are_different_instances():
    script = "import gpusearch as gs\n"
    script += "problem = lambda k: gs.Problem(gs.Bits(8), lambda x: x[:, int(k)])\n"
    text = "problem = 'own.py'\ninstances = ['1', '2']\n"
    write(script, "own.py")
    before = {task.log for task in plan(text).tasks}
    assert {task.log for task in plan(text, **{"problem.check": True}).tasks} == before
    write(script.replace("x[:,", "-x[:,"), "own.py")
    assert len(before | {task.log for task in plan(text).tasks}) == 4
    wide, tall = gs.FlowShop([[1, 2, 3], [4, 5, 6]]), gs.FlowShop([[1, 2], [3, 4], [5, 6]])
    assert wide._identity() != tall._identity()


def test_a_killed_study_leaves_no_ranks_running():
    sizes = "[settings]\nranks = 2\nislands = 2\npopulation = 2\ntime = 600\n"
    write(f"problem = 'jobshop'\ninstances = 'ta01'\n{sizes}")
    process = spawn("study", "study.toml")
    wait_until(stamps)
    process.kill()
    wait_until(lambda: gs.load("study.toml")["stop_reason"][0] == "signal")
    assert finish(process).status == -9
