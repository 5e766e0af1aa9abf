"""Kills, full disks, readers and second writers."""

import errno
import json
import os
import random
import shutil
import signal
import threading
import time
from pathlib import Path

import h5py
import pytest

import gpusearch as gs
from gpusearch.log import lease
from tests.support import command, finish, outcome, slow, small_shop, spawn, wait_for_progress

ENDLESS = ["solve", "jobshop", "ta01", "--iterations", 10**9, "--seed", 1, "--log", "run.h5"]
ENDLESS += ["--population", 4, "--json", "--set", "checkpoint.seconds=0"]


@pytest.mark.parametrize("shard_megabytes", [0, slow(16)])
def test_kills_at_random_moments_lose_nothing(shard_megabytes):
    moments, reached = random.Random(1), 0
    arguments = [*ENDLESS, "--set", f"checkpoint.shard_megabytes={shard_megabytes}"]
    for _ in range(4):
        process = spawn(*arguments)
        wait_for_progress("run.h5", reached)
        time.sleep(moments.random() / 10)
        process.kill()
        finish(process)
        reached, arguments = gs.load("run.h5").result.iterations, ["resume", "run.h5"]
    resumed = gs.resume("run.h5", iterations=reached + 100)
    settings = {"seed": 1, "population": 4, "horizon": {"iterations": 10**9}}
    whole = gs.solve(gs.read("jobshop", "ta01"), iterations=reached + 100, **settings)
    assert outcome(resumed) == outcome(whole)
    assert len(list(Path().glob("run.h5.parts/*"))) == (0 if shard_megabytes else 1)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGUSR2])
def test_readers_are_welcome_writers_are_refused_and_a_signal_checkpoints(number):
    process = spawn(*ENDLESS)
    wait_for_progress("run.h5")
    with h5py.File("run.h5") as notebook:
        seen = json.loads(notebook["result"][0])["iterations"]
        wait_for_progress("run.h5", seen)
        assert notebook["history/iteration"][-1] == seen
    with pytest.raises(gs.InputError, match=f"being written by process {process.pid}"):
        gs.resume("run.h5")
    with pytest.raises(gs.InputError, match="being written"):
        gs.solve(small_shop(), log="run.h5", overwrite=True)
    assert gs.load("run.h5").result.stop_reason is None
    process.send_signal(number)
    run = finish(process, 30)
    assert run.status == 3
    assert gs.load("run.h5").result.to_dict() == run.json()


@pytest.mark.parametrize("shard_megabytes", [0, 16])
def test_a_full_disk_leaves_the_log_whole_and_the_solution_printed(
    monkeypatch, capsys, shard_megabytes
):
    checkpoint = {"shard_megabytes": shard_megabytes, "seconds": 0}
    gs.solve(small_shop(), iterations=10, log="run.h5", checkpoint=checkpoint)
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_space)
        run = command(capsys, "resume", "run.h5", "--iterations", 500)
    assert run.status == 1
    assert (run.err.count("warning:"), run.err.count("error:")) == (1, 1)
    assert "No space left" in run.err
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before
    printed = json.loads(run.out.splitlines()[-1].removeprefix("solution"))
    assert printed == gs.resume("run.h5", iterations=500).solution


@pytest.fixture
def foreign_lease(monkeypatch):
    monkeypatch.setattr(lease, "LAPSE_SECONDS", 1.5)
    gs.solve(small_shop(), iterations=10, log="run.h5")
    Path("run.h5.parts").mkdir()
    path = Path("run.h5.parts/lease.9")
    path.write_text(json.dumps({"host": "node7", "machine": ["node7"], "process": 1}))
    return path


def test_a_silent_lease_of_another_host_lapses(foreign_lease, capsys):
    assert gs.resume("run.h5", iterations=20, progress=True).iterations == 20
    assert not foreign_lease.parent.exists()


@pytest.mark.parametrize("skew", [0, -3600, 3600])
def test_a_beating_lease_of_another_host_holds_whatever_its_clock(foreign_lease, skew):
    stop = threading.Event()
    os.utime(foreign_lease, (time.time() + skew,) * 2)

    def beat():
        while not stop.wait(0.02):
            os.utime(foreign_lease, (time.time() + skew,) * 2)

    heart = threading.Thread(target=beat)
    heart.start()
    try:
        with pytest.raises(gs.InputError, match="node7"):
            gs.resume("run.h5", iterations=20)
    finally:
        stop.set()
        heart.join()
    assert gs.load("run.h5").result.iterations == 10


def test_an_empty_lease_is_soon_given_up(foreign_lease, monkeypatch, capsys):
    monkeypatch.setattr(lease, "LAPSE_SECONDS", 30)
    monkeypatch.setattr(lease, "HEARTBEAT_SECONDS", 0.5)
    foreign_lease.write_text("")
    assert gs.resume("run.h5", iterations=20, progress=True).iterations == 20
    assert "waiting up to 1 s" in capsys.readouterr().err


def test_a_full_disk_leaves_no_lease(small_disk, capsys):
    gs.solve(small_shop(), iterations=10, log="disk/run.h5")
    ballast = small_disk.fill()
    run = command(capsys, "resume", "disk/run.h5", "--iterations", 20)
    assert (run.status != 0, "No space left" in run.err) == (True, True)
    ballast.unlink()
    assert [path.name for path in Path("disk").iterdir()] == ["run.h5"]
    assert "waiting" not in command(capsys, "resume", "disk/run.h5", "--iterations", 20).err
    assert gs.load("disk/run.h5").result.iterations == 20


def test_a_lease_needs_no_hard_links(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", unsupported)
    first = lease.Lease(Path("run.h5"), Path("parts"), print)
    with pytest.raises(gs.InputError, match="being written"):
        lease.Lease(Path("run.h5"), Path("parts"), print)
    first.release()


def test_a_writer_that_was_taken_for_dead_does_no_harm(capsys):
    def usurp(progress):
        if progress.iterations == 1:
            Path("run.h5.parts/lease.1").rename("run.h5.parts/lease.2")

    result = gs.solve(small_shop(), iterations=50, log="run.h5", callback=usurp)
    assert (result.iterations, gs.load("run.h5").result.iterations) == (50, 0)
    assert "taken over" in capsys.readouterr().err
    assert Path("run.h5.parts/lease.2").exists()


def test_of_many_contenders_one_gets_the_lease(tmp_path):
    won, gate = [], threading.Barrier(8)

    def contend():
        gate.wait()
        try:
            won.append(lease.Lease(tmp_path / "run.h5", tmp_path / "parts", print))
        except gs.InputError:
            won.append(None)

    threads = [threading.Thread(target=contend) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert won.count(None) == 7
    next(filter(None, won)).release()


@pytest.mark.parametrize("shard_megabytes", [0, 16])
def test_deleting_the_parts_folder_does_not_end_the_checkpoints(shard_megabytes):
    def delete(progress):
        if progress.iterations == 1:
            shutil.rmtree("run.h5.parts")

    checkpoint = {"shard_megabytes": shard_megabytes}
    gs.solve(small_shop(), iterations=50, log="run.h5", callback=delete, checkpoint=checkpoint)
    assert gs.resume("run.h5").stop_reason == "iterations"
    assert gs.load("run.h5").segments[-1]["first_iteration"] == 50
