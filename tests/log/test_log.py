"""What a log holds, and how runs continue from it."""

import errno
import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import gpusearch as gs
from gpusearch.log.summary import read_summary
from gpusearch.run import recorder
from tests.support import ROOT, command, logged_outcome, outcome, small_shop

FIXTURE = ROOT / "tests/log/format-1.h5"
SETTINGS = {
    "islands": 3,
    "population": 3,
    "seed": 1,
    "migration": {"interval": 20, "topology": "ring"},
}
METHOD = gs.Memetic(patience=10)


def logged_run(log="run.h5", **more):
    return gs.solve(small_shop(), METHOD, log=log, **{"iterations": 100, **SETTINGS, **more})


def test_a_log_holds_the_whole_run(capsys):
    result, run = logged_run(), gs.load("run.h5")
    assert (run.result, run.result.elites) == (result, result.elites)
    assert run.problem.jobs == small_shop().jobs
    assert run.history["iteration"].tolist() == list(range(0, 101, 5))
    assert run.history["best"].shape == run.history["search_seconds"].shape == (21, 3)
    assert run.history["best"][-1].min() == run.improvements["objective"][-1] == result.objective
    assert run.history["evaluations"][-1].sum() == result.evaluations
    assert (run.history["mean"] >= run.history["best"]).all()
    assert (run.history["diversity"] > 0).all()
    assert (np.diff(run.improvements["objective"]) < 0).all()
    assert run.migrations["source"].tolist() == [2, 0, 1] * 5
    assert run.segments[0]["version"] == gs.__version__
    assert command(capsys, "show", "run.h5", "--json").json() == result.to_dict()
    assert "3 of 3 members" in command(capsys, "show", "run.h5").out
    assert [path.name for path in Path().iterdir()] == ["run.h5"]


def test_the_documented_layout_is_the_real_one():
    gs.solve(small_shop(), "gene-pool", iterations=100, log="run.h5", **SETTINGS)
    documented, names = (ROOT / "docs/log.md").read_text(), []
    with h5py.File("run.h5") as file:
        assert file.attrs["format_version"] == 1
        assert json.loads(file["result"][0])["iterations"] == 100
        file.visit(names.append)
    for name in names:
        assert "raw/" in name or name.rpartition("/")[2] in documented


def test_the_summary_repeats_what_the_rest_of_the_log_holds():
    logged_run()
    run, stored = gs.load("run.h5"), read_summary(Path("run.h5"))
    with h5py.File("run.h5", "r+") as file:
        del file["summary"]
    np.testing.assert_equal(vars(read_summary(Path("run.h5"))), vars(stored))
    assert stored.result | {"solution": run.result.solution} == run.result.to_dict()
    assert stored.improvements["objective"].tolist() == run.improvements["objective"].tolist()
    assert stored.phases["search"] == run.history["search_seconds"][-1].mean()


def test_loading_needs_no_gpu_compiler_or_mpi():
    result = logged_run()
    script = "import sys, gpusearch; print(gpusearch.load('run.h5').result.objective, *sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, env={"CXX": "absent"})
    objective, *modules = run.stdout.decode().split()
    assert int(objective) == result.objective
    assert not {"cupy", "mpi4py", "matplotlib"} & set(modules)


def test_a_finished_run_can_be_extended_again_and_again():
    logged_run("whole.h5", iterations=900, horizon={"iterations": 100})
    first = logged_run()
    assert outcome(gs.resume("run.h5")) == outcome(first)
    for total in (105, 300, 900):
        assert gs.resume("run.h5", iterations=total).iterations == total
    assert logged_outcome("run.h5") == logged_outcome("whole.h5")
    with pytest.raises(gs.InputError, match="new total"):
        gs.resume("run.h5", iterations=50)


def test_time_is_added_and_a_resumed_timed_run_replays():
    first = logged_run(iterations=None, time=0.1, target=5000)
    second = gs.resume("run.h5", time=0.2)
    assert (first.stop_reason, second.stop_reason) == ("target", "time")
    assert gs.load("run.h5").settings["time"] == first.seconds + 0.2 <= second.seconds
    assert gs.replay("run.h5").solution == second.solution


def test_history_is_thinned_alike_with_and_without_a_resume(monkeypatch):
    monkeypatch.setattr(recorder, "MOST_ROWS", 16)
    logged_run("whole.h5", iterations=3000)
    logged_run(iterations=1285, horizon={"iterations": 3000})
    gs.resume("run.h5", iterations=3000)
    run = gs.load("run.h5")
    assert run.history["epoch"].tolist() == [*range(0, 600, 64), 600]
    assert len(set(run.migrations["iteration"])) == 10
    assert logged_outcome("run.h5") == logged_outcome("whole.h5")
    assert run.improvements["objective"][0] == run.history["best"][0].min()


def test_an_existing_log_is_kept_unless_overwriting_is_asked():
    logged_run()
    content = Path("run.h5").read_bytes()
    with pytest.raises(gs.InputError, match="--overwrite"):
        logged_run(seed=2)
    assert Path("run.h5").read_bytes() == content
    logged_run(seed=2, overwrite=True)
    assert gs.load("run.h5").result.seed == 2


def test_shards_move_with_the_log_and_a_missing_one_is_named():
    Path("a").mkdir()
    logged_run("a/run.h5", checkpoint={"shard_megabytes": 0, "seconds": 0})
    Path("a").rename("b")
    shutil.copy("b/run.h5", "alone.h5")
    shutil.copy("b/run.h5", "backup.h5")
    shutil.copytree("b/run.h5.parts", "backup.h5.parts")
    assert outcome(gs.resume("b/run.h5", iterations=120)) == outcome(
        gs.resume("backup.h5", iterations=120)
    )
    assert len(list(Path("b/run.h5.parts").iterdir())) == 1
    assert gs.load("alone.h5").result.iterations == 100
    with pytest.raises(gs.InputError, match=r"run\.h5\.parts.*missing"):
        gs.resume("alone.h5", iterations=120)


@pytest.mark.parametrize("action", ["show", "resume", "replay"])
def test_foreign_newer_and_damaged_files(capsys, action):
    logged_run()
    Path("text.h5").write_text("hello")
    Path("cut.h5").write_bytes(Path("run.h5").read_bytes()[:5000])
    h5py.File("foreign.h5", "w").close()
    with h5py.File(shutil.copy("run.h5", "newer.h5"), "r+") as file:
        file.attrs["format_version"] = 2
    before = {path: path.read_bytes() for path in Path().iterdir()}
    causes = {
        "text": "not an HDF5",
        "cut": "damaged",
        "foreign": "not a gpusearch",
        "newer": "upgrade",
    }
    for name, cause in {**causes, "absent": "No such file"}.items():
        run = command(capsys, action, f"{name}.h5")
        assert (run.status, run.err.count("\n")) == (2, 1)
        assert cause in run.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_flipped_bit_is_noticed_or_harmless():
    logged_run()
    content = Path("run.h5").read_bytes()
    expected, noticed = outcome(gs.resume("run.h5", iterations=110)), 0
    for position in random.Random(1).sample(range(len(content)), 120):
        damaged = bytearray(content)
        damaged[position] ^= 4
        Path("run.h5").write_bytes(damaged)
        try:
            assert outcome(gs.resume("run.h5", iterations=110)) == expected
        except gs.InputError:
            noticed += 1
    assert noticed > 60


def test_a_reader_retries_a_stale_handle(monkeypatch):
    result, real_open, failures = logged_run(), Path.open, [errno.ESTALE] * 2

    def stale_at_first(path, *arguments):
        if failures:
            raise OSError(failures.pop(), "Stale file handle")
        return real_open(path, *arguments)

    monkeypatch.setattr(Path, "open", stale_at_first)
    assert gs.load("run.h5").result == result


def test_format_1_opens_whole():
    """The fixture was written by version 0.1.0, and is never to be written again."""
    run = gs.load(FIXTURE)
    with h5py.File(FIXTURE) as file:
        assert run.result.to_dict().items() >= json.loads(file["result"][0]).items()
        assert run.settings.items() >= json.loads(file["settings"][0]).items()
        assert run.segments == json.loads(file["segments"][0])
        for table in ("history", "improvements", "migrations"):
            for name, column in file[table].items():
                assert column.size > 0
                assert np.array_equal(getattr(run, table)[name], column)
        assert len(run.result.elites) == len(file["elites"])
    assert run.problem.job_names[0] == "Tür"
    assert run.problem.evaluate(run.result.solution) == run.result.objective
    assert (run.result.iterations, run.result.stop_reason) == (70, "callback")


def test_format_1_continues():
    before = gs.load(shutil.copy(FIXTURE, "run.h5"))
    result, after = gs.resume("run.h5"), gs.load("run.h5")
    assert (result.iterations, result.total_iterations) == (2000, 2000 * 6)
    assert result.objective < before.result.objective
    assert result.evaluations > before.result.evaluations
    assert np.array_equal(after.history["best"][:6], before.history["best"][:6])


def test_another_version_continues_from_the_solutions(monkeypatch):
    first = logged_run(iterations=15)
    monkeypatch.setattr("gpusearch.run.setup.__version__", "99")
    same = gs.resume("run.h5")
    assert (same.objective, same.evaluations) == (first.objective, first.evaluations + 9)
    assert gs.resume("run.h5", iterations=3000).objective < first.objective
    with pytest.raises(gs.InputError, match="another version"):
        gs.replay("run.h5")
