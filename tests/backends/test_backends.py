"""Choosing a backend, sizing to it, and the compile cache."""

import ctypes
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import gpusearch as gs
from gpusearch.backends import cache, host
from gpusearch.backends.compiler import find_compiler
from gpusearch.diagnostics import selftest
from tests.emulator import cards
from tests.support import command, finish, outcome, small_shop, spawn


def own_source():
    """Another test's library may lie in the temporary folder, where it would be found."""
    function = 'extern "C" __attribute__((visibility("default"))) int answer() { return 42; }'
    return f"{function} // {Path.cwd()} {os.getpid()}"


def test_cupy_is_imported_only_where_there_is_a_driver():
    run = finish(spawn("solve", "jobshop", "ta01", "--iterations", 1, PYTHONPROFILEIMPORTTIME="1"))
    is_absent = "no NVIDIA driver" in run.err or "CuPy is not installed" in run.err
    assert run.status == 0
    assert ("cupy._core" not in run.err) == is_absent


def test_auto_takes_a_working_gpu_and_sizes_to_it(emulate, capsys):
    emulate({**cards.SMALL, "multiProcessorCount": 3, "maxBlocksPerMultiProcessor": 2})
    result = gs.solve(small_shop(), iterations=1, progress=True)
    assert (result.backend, result.total_iterations) == ("cuda", 3 * 2 * 8)
    assert "backend cuda (the GPU works): GPU 0, emulated GPU" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("devices", "refusals", "cause"),
    [(0, {}, "no GPU is visible"), (1, {"cuModuleLoadData": 999}, "does not work")],
)
def test_auto_says_why_it_falls_back_and_cuda_never_does(emulate, capsys, devices, refusals, cause):
    emulate(devices=devices).refusals = refusals
    assert gs.solve(small_shop(), iterations=1, progress=True).backend == "cpu"
    assert cause in capsys.readouterr().err
    with pytest.raises(gs.InputError, match=cause):
        gs.solve(small_shop(), iterations=1, backend="cuda")


def test_memory_is_checked_before_it_is_taken(emulate):
    gpu = emulate({**cards.A100, "totalGlobalMem": 200_000})
    with pytest.raises(gs.InputError, match="are free"):
        gs.solve(small_shop(), iterations=1, population=100)
    assert gpu.allocated < 100
    assert 12 <= gs.solve(small_shop(), iterations=1).total_iterations <= 48


def test_workspaces_too_large_for_all_resident_teams_take_turns(emulate):
    """Those of the 1,728 teams that an A100 holds would take ten times this memory."""
    emulate({**cards.A100, "sharedMemPerBlockOptin": 0, "totalGlobalMem": 1_000_000})
    sizes = {"iterations": 2, "population": 64, "seed": 1}
    on_gpu = gs.solve(small_shop(), backend="cuda", **sizes)
    assert outcome(on_gpu) == outcome(gs.solve(small_shop(), backend="cpu", **sizes))


def test_the_threads_stacks_count_against_a_gpus_memory(emulate):
    emulate({**cards.A100, "totalGlobalMem": 16 * 2**30})
    with pytest.raises(gs.InputError, match=r"need 2\d,\d\d\d MiB .* own scratch"):
        gs.solve(with_scratch(16_000), "anneal", iterations=1, population=2)


def with_scratch(size):
    """The stack of each thread has this many words."""
    objective = "for (int k = 0; k < n; ++k) spare[k + x[k]] = k; return spare[x[0]];"
    return gs.Problem(gs.Bits(8), objective, scratch={"spare": size})


def test_a_large_workspace_opts_in_to_more_shared_memory(emulate):
    gpu = emulate()
    problem = gs.generate("jobshop", jobs=60, machines=16, seed=1)
    assert selftest.differences(problem, gs.Tabu(), 2) == []
    assert max(launch.shared for launch in gpu.launches) > cards.SMALL["sharedMemPerBlock"]


def test_the_cache_is_safe_for_many_at_once_and_heals(monkeypatch):
    monkeypatch.setenv("GPUSEARCH_CACHE", "cache")
    with ThreadPoolExecutor(4) as pool:
        paths = list(pool.map(find_compiler().library, [own_source()] * 4))
    assert all(path.parent == Path("cache").absolute() for path in paths)
    for path in paths:
        path.write_bytes(path.read_bytes()[:999])
    healed = find_compiler().library(own_source())
    assert ctypes.CDLL(str(healed)).answer() == 42
    assert find_compiler().library(own_source()).stat().st_ino == healed.stat().st_ino
    monkeypatch.setattr(host, "processor_features", lambda: "another processor")
    assert find_compiler().library(own_source()) != healed


def test_an_unwritable_cache_falls_back_to_a_private_folder(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("GPUSEARCH_CACHE", "file/cache")
    assert ctypes.CDLL(str(find_compiler().library(own_source()))).answer() == 42
    assert cache.cache_folder().stat().st_mode & 0o077 == 0


def test_a_full_cache_is_still_read_and_nothing_is_built_twice(small_disk, monkeypatch, capsys):
    monkeypatch.setenv("GPUSEARCH_CACHE", "disk/cache")
    builds, names = [], [f"{name} {Path.cwd()}" for name in ("before", "after")]

    def get(name):
        return cache.cached([name], ".so", lambda path: builds.append(path.write_text(name)))

    kept = get(names[0])
    small_disk.fill()
    assert get(names[0]) == kept
    assert get(names[1]) == get(names[1])
    assert len(builds) == 2
    assert "is full" in command(capsys, "doctor").out


@pytest.mark.optimised
@pytest.mark.slow
def test_without_a_system_compiler_or_a_writable_home_zig_gives_the_same_answer(monkeypatch):
    expected = gs.solve(small_shop(), iterations=3000, seed=1)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("GPUSEARCH_CACHE", str(cache.cache_folder()))
    Path("home").touch()  # Not even root can write inside a file.
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    monkeypatch.delenv("CXX", raising=False)
    assert "ziglang" in find_compiler().command
    assert outcome(gs.solve(small_shop(), iterations=3000, seed=1)) == outcome(expected)


def test_without_any_compiler_the_fix_is_named(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "absent")
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    assert shutil.which("g++") is None
    for arguments in (["solve", "jobshop", "ta01"], ["doctor"]):
        run = command(capsys, *arguments)
        assert run.status == 1
        assert "pip install ziglang" in run.out + run.err
