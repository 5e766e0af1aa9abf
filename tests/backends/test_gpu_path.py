"""What a GPU's first user depends on, as far as it can be shown without one."""

import struct
import time

import pytest

import gpusearch as gs
from gpusearch.cluster.world import World
from gpusearch.run.report import Reporter
from gpusearch.run.settings import read_settings
from gpusearch.run.setup import resolve, set_up
from gpusearch.run.sizing import Pace, useful_teams
from gpusearch.run.trial import Trials
from gpusearch.settings.config import Config
from gpusearch.settings.groups import Machine
from tests.emulator import cards, report
from tests.emulator.gpu import OUT_OF_MEMORY, CallError
from tests.support import small_shop

CASES = report.cases()
# A tenth above the counts in docs/gpu.md, which leaves room for another version of NVRTC.
MOST_INSTRUCTIONS = dict(zip(CASES, (3680, 12_900, 222_000, 123_700), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_the_main_kernels_do_not_spill_and_keep_sixteen_warps_on_an_a100(emulate, name):
    kernels = report.resources(CASES[name], "sm_80")
    assert {kernel["spilled"] for kernel in kernels.values()} == {0}
    assert min(kernel["warps"] for kernel in kernels.values()) >= 16


@pytest.mark.parametrize("name", CASES)
def test_the_main_kernels_compile_with_nvrtc_12(nvrtc, name):
    if not nvrtc.library(12):
        pytest.skip("install nvidia-cuda-nvrtc-cu12")
    program = report.program_of(CASES[name])
    kernels, warnings = nvrtc.compile_for(program, "sm_75", version=12, quickly=True)
    assert set(program.kernels()) <= kernels.keys()
    assert warnings == []


@pytest.mark.parametrize("name", CASES)
def test_a_warp_keeps_to_its_instructions_with_busy_lanes_and_coalesced_accesses(emulate, name):
    shares = report.shares(CASES[name], report.profile(CASES[name]))
    assert shares["instructions"] <= MOST_INSTRUCTIONS[name]
    assert shares["busy"] >= 1 / 3
    assert shares["coalesced"] >= 0.75


@pytest.mark.slow
def test_the_profile_sees_idle_lanes_and_scattered_accesses(emulate):
    """The steady-state GA has one lane make each child, and long children are made in place."""
    steady = report.Case(gs.read("onemax", 4000), gs.GA(replacement="worst"), 32, 3)
    assert report.shares(steady, report.profile(steady))["busy"] < 0.1
    long = steady._replace(method=gs.GA(), iterations=1)
    assert report.shares(long, report.profile(long))["coalesced"] < 0.7


@pytest.mark.parametrize("method", [gs.Memetic(patience=4), gs.GenePool()], ids=["shop", "pool"])
def test_the_host_waits_once_a_launch_even_with_migration_and_a_log(emulate, method):
    gpu, waits = emulate(), []
    problem = small_shop() if isinstance(method, gs.Memetic) else gs.read("nk", 150)
    settings = {"islands": 2, "population": 3, "migration": {"topology": "ring", "interval": 4}}
    watch = lambda _: waits.append(gpu.waits)  # noqa: E731
    gs.solve(problem, method, iterations=16, log="run.h5", callback=watch, **settings)
    assert len(gs.load("run.h5").migrations["iteration"]) == 8
    assert waits == list(range(waits[0], waits[0] + len(waits)))


def test_a_fault_on_the_device_is_explained(emulate):
    def fail(launch):
        raise CallError(OUT_OF_MEMORY)

    emulate().instead = fail
    with pytest.raises(gs.GpusearchError, match=r"emulated GPU.* failed .*use fewer islands"):
        gs.solve(small_shop(), iterations=1)


@pytest.mark.parametrize(
    ("paces", "expected"),
    [
        ({64: Pace(100, 100)}, 64),
        ({64: Pace(30, 30), 32: Pace(60, 60), 16: Pace(110, 110)}, 16),
        ({64: Pace(30, 30), 32: Pace(50, 50), 16: Pace(55, 55)}, 32),
        ({64: Pace(0, 30), 32: Pace(0, 50), 16: Pace(0, 55)}, 32),
        ({64: Pace(30, 30), 32: None}, 64),
    ],
)
def test_teams_are_halved_while_they_are_too_slow_and_that_helps(paces, expected):
    assert useful_teams(64, 100, paces.__getitem__) == expected


@pytest.mark.parametrize(
    ("properties", "resident"),
    [(cards.T4, 6), (cards.A100, 16), (cards.H100, 20)],
    ids=["T4", "A100", "H100"],
)
@pytest.mark.parametrize("microseconds", [0.5, 5])
def test_a_default_run_is_sized_by_its_pace(
    emulate, monkeypatch, properties, resident, microseconds
):
    """The real sizing code, on a made-up clock: a move takes so long for each warp on its
    multiprocessor, but never less than with four."""
    gpu, now, searchers = emulate(properties), [0.0], []
    multiprocessors = properties["multiProcessorCount"]

    def take_time(launch):
        now[0] += 1e-5
        if launch.kernel == "advance_searchers":
            teams, _, _, begin, end, _ = (struct.unpack_from("q", a)[0] for a in launch.arguments)
            searchers.append(teams)
            now[0] += (end - begin) * microseconds * 1e-6 * max(searchers[-1] / multiprocessors, 4)

    gpu.instead = take_time
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    problem = gs.read("jobshop", "ta21")
    settings = resolve(
        problem, read_settings(Config().update({"time": 10, "stagnation": 100}), "memetic")
    )
    setup = set_up(problem, settings, Machine(), World(), Reporter(), False, Trials(10).pace)
    members = setup.search.population.count
    moves = 10 / (microseconds * 1e-6 * max(members / multiprocessors, 4))
    assert moves >= 150 * 2000
    assert members <= resident * multiprocessors
    assert members >= 0.85 * (resident if microseconds < 1 else 3) * multiprocessors
    assert now[0] < 0.5
