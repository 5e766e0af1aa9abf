"""The contract of the command line."""

import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest

import gpusearch as gs
from tests.support import GPUSEARCH, command, finish, outcome, spawn

SOLVE = ["solve", "jobshop", "ta01", "--seed", 1]
KEYS = """problem instance method objective feasible optimal bound solution seed iterations
total_iterations evaluations seconds stop_reason backend ranks"""


def test_json_is_one_object_and_equals_the_api(capsys):
    run = command(capsys, *SOLVE, "--iterations", 500, "--json")
    assert list(run.json()) == KEYS.split()
    result = gs.solve(gs.read("jobshop", "ta01"), iterations=500, seed=1)
    assert outcome(run.json()) == outcome(result)
    assert "backend cpu (CuPy is not installed)" in run.err


def test_flags_override_set_which_overrides_the_file(capsys):
    Path("run.toml").write_text(
        'method = "tabu"\niterations = 9\nseed = 2\ntenure = [1, 2]\nneighborhood = "n5"\n'
        'topology = "ring"\nlog = "run.h5"\n[migration]\ninterval = 5\ncount = 2\n',
        encoding="utf-16",
    )
    overrides = ["--set", "tenure=3,4", "--set", "migration.count=1", "--set", "seed=3"]
    assert command(capsys, *SOLVE, "--config", "run.toml", *overrides).status == 0
    settings = gs.load("run.h5").settings
    assert [settings[key] for key in ("method", "iterations", "seed", "tenure")] == [
        "tabu",
        9,
        1,
        [3, 4],
    ]
    assert [settings["migration"][key] for key in ("topology", "interval", "count")] == [
        "ring",
        5,
        1,
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seed = 1\ntenur = 3\n", "line 2: unknown option 'tenur'; did you mean 'tenure'?"),
        ("\n[migration]\nintervall = 3\n", "line 3: unknown option 'migration.intervall'; did"),
        ("[migration]\ncount = 0\n", "line 2: in migration, count must be at least 1"),
        ('\n\ntime = "soon"\n', "line 3: time must be a number"),
        ('neighborhood = "n9"\n', "line 1: unknown neighborhood"),
        (
            'topology = "rnig"\n',
            "line 1: in migration, unknown topology 'rnig'; did you mean 'ring'",
        ),
        ('seed = 1\nproblem = "qap"\n', "line 2: problem holds the instance's options"),
        ("# count = 1\nseed = 2\nmigration = { count = 0 }\n", "line 3"),
        ("time = = 3\n", "line 1"),
    ],
)
def test_a_mistake_in_the_file_names_its_line(capsys, content, message):
    Path("run.toml").write_text(content)
    run = command(capsys, *SOLVE, "--config", "run.toml")
    assert run.status == 2
    assert run.err.startswith("error: run.toml")
    assert message in run.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--method", "tabou"], "did you mean 'tabu'"),
        (["--set", "neighbourhood=n5"], "did you mean 'neighborhood'"),
        (["--set", "move_values=exakt"], "did you mean 'exact'"),
        (["--set", "interval=5"], "'migration.interval'"),
        (["--set", "tenure"], "KEY=VALUE"),
        (["--set", "tenure=9,3"], "shortest"),
        (["--set", "tenure=99999"], "at most 30000"),
        (["--method", "tabu", "--set", "separation=1"], "parameter of memetic"),
        (["--set", "preset=taillard"], "with `method`"),
        (["--set", "problem.encodng=x"], "'problem.encoding'"),
        (["--set", "migration.count=99"], "an island has"),
        (["--topology", "[[0,9]]"], "island 9"),
        (["--iteration", "5"], "--iterations"),
        (["--time", "-1"], "at least 0"),
        (["--time", "nan"], "must be a number"),
        (["--target", "low"], "must be a number"),
        (["--population", "0"], "at least 1"),
        (["--population", "1000000000"], "MiB are free"),
        (["--backend", "cuda"], "CuPy is not installed"),
        (["--backend", "gpu"], "unknown backend"),
        (["--out", "absent/out.json"], "does not exist"),
        (["--out", "out.xlsx"], ".json, .csv"),
        (["--log", "absent/run.h5"], "does not exist"),
        (["--log", "same.json", "--out", "same.json"], "another output"),
        (["--start", "absent.json"], "absent.json"),
        (["--select", "2"], "from 1 to 1"),
    ],
)
def test_bad_usage_exits_2_with_one_message(capsys, arguments, cause):
    run = command(capsys, *SOLVE, *arguments)
    assert (run.status, run.out, run.err.count("error:")) == (2, "", 1)
    assert cause in run.err.splitlines()[-1]
    assert not list(Path().iterdir())


def test_an_output_never_replaces_the_instance(capsys):
    command(capsys, "generate", "jobshop", "3x3", "--out", "shop.csv")
    run = command(capsys, "solve", "jobshop", "shop.csv", "--out", "./shop.csv")
    assert run.status == 2
    assert "start" not in Path("shop.csv").read_text()


@pytest.mark.parametrize("name", ["best.json", "best.csv", "run.h5"])
def test_outputs_can_be_checked_and_started_from(capsys, name):
    flag = "--log" if name == "run.h5" else "--out"
    first = command(capsys, *SOLVE, "--iterations", 2000, flag, name, "--json").json()
    verdict = command(capsys, "check", "jobshop", "ta01", name, "--json").json()
    assert (verdict["feasible"], verdict["objective"]) == (True, first["objective"])
    warm = command(capsys, *SOLVE, "--iterations", 0, "--start", name, "--json").json()
    assert warm["solution"] == first["solution"]


def test_settings_change_a_preset_as_set_does(capsys):
    preset = ["--method", "taillard", "--set", "tenure=6,14", "--iterations", 50, "--json"]
    changed = {"settings": {"tenure": (6, 14), "iterations": 9}, "iterations": 50, "seed": 1}
    result = gs.solve(gs.read("jobshop", "ta01"), "taillard", **changed, log="run.h5")
    assert outcome(result) == outcome(command(capsys, *SOLVE, *preset).json())
    assert gs.load("run.h5").settings["tenure"] == [6, 14]


def test_check_prints_json_for_an_infinite_objective_and_a_file_takes_no_select(capsys):
    objective = "lambda x: x[:, 0] + float('inf')"
    Path("own.py").write_text(
        f"import gpusearch as gs\nproblem = gs.Problem(gs.Bits(1), {objective})"
    )
    Path("x.json").write_text("[1]")
    assert command(capsys, "check", "own.py", "x.json", "--json").json()["objective"] is None
    assert "--select" in command(capsys, "check", "own.py", "x.json", "--select", 2).err


def test_check_tells_infeasible_from_malformed(capsys):
    Path("clash.json").write_text(json.dumps([[0] * 15] * 15))
    Path("short.json").write_text("[[0]]")
    run = command(capsys, "check", "jobshop", "ta01", "clash.json")
    assert run.status == 4
    assert "operation 1 of job 0 starts at 0" in run.out
    assert command(capsys, "check", "jobshop", "ta01", "short.json").status == 2
    assert command(capsys, *SOLVE, "--start", "clash.json").status == 2


def test_generate_writes_what_the_reader_reads(capsys):
    expected = gs.generate("jobshop", jobs=4, machines=3, routing="workflow", seed=5).jobs
    arguments = ["generate", "jobshop", "4x3", "--set", "routing=workflow", "--seed", 5]
    Path("shop.txt").write_text(command(capsys, *arguments).out)
    assert gs.read("jobshop", "shop.txt").jobs == expected
    command(capsys, "generate", "jobshop", "ta05", "--out", "five.txt")
    assert gs.read("jobshop", "five.txt").jobs == gs.read("jobshop", "ta05").jobs
    assert command(capsys, "generate", "jobshop", "999999x999").status == 2
    assert "--overwrite" in command(capsys, "generate", "jobshop", "--out", "five.txt").err
    assert command(capsys, "generate", "jobshop", "big").status == 2


def test_list_names_what_can_be_typed(capsys):
    listing = command(capsys, "list").out
    for word in (
        "jobshop",
        "memetic",
        "taillard",
        "tenure=[8,14]",
        "migration.interval",
        "routing",
    ):
        assert word in listing


def test_a_batch_log_gets_plain_lines_and_ctrl_c_gives_the_best_so_far():
    process = spawn(*SOLVE, "--time", 600, "--json", "--out", "best.csv")
    line = next(line for line in process.stderr if " best " in line)
    process.send_signal(signal.SIGINT)
    run = finish(process, 30)
    assert all(word in line for word in ("gap", "iterations/s", "left"))
    assert "\x1b" not in line
    assert (run.status, run.json()["stop_reason"]) == (3, "signal")
    assert Path("best.csv").exists()


def test_a_terminal_gets_a_live_display():
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*GPUSEARCH, *map(str, SOLVE), "--time", "1", "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "120"},
    )
    assert finish(process).json()["stop_reason"] == "time"
    os.set_blocking(screen, False)
    shown = os.read(screen, 2**16).decode(errors="replace")
    os.close(screen)
    os.close(terminal)
    assert "\x1b[2K" in shown
    assert shown.count("iterations/s") > 1


def test_a_log_is_a_solution_under_any_name(capsys):
    gs.solve(gs.read("jobshop", "ta01"), iterations=1, log="run.log")
    assert command(capsys, "check", "jobshop", "ta01", "run.log").status == 0


def test_an_output_in_a_read_only_folder_is_refused_before_the_search(capsys, monkeypatch):
    Path("out.csv").touch()
    monkeypatch.setattr("os.access", lambda path, mode: not Path(path).is_dir())
    run = command(capsys, "solve", "jobshop", "ta01", "--out", "out.csv")
    assert (run.status, "no permission" in run.err) == (2, True)
