"""The names that a released snippet sees, and those that it may use for its own."""

import re
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.source import KERNELS
from gpusearch.model.vector.reserved import RESERVED
from tests.released import RELEASES
from tests.support import prepared, slow

EVERYWHERE = """
    static_assert(sizeof(x[0] + 0) == sizeof(int) && sizeof(whole[0]) == 8 && sizeof(count) == 8);
    spare[0] = x[0] + n + x.count() + x.next(0) + x.word(0) + count + share + whole[0];
    spare[1] = real(0, 1) + real.size() + real.size(1) + block(0, 0, 0, 0) + int64(1);
    spare[0] = min(1, 2.5) + max(1, 2) + abs(-1) + popcount(7);
    swap(spare[0], spare[1]);
    spare[0] = sqrt(share) + exp(share) + log(share) + pow(share, 2.0) + sin(share);
"""
DRAWS = "spare[0] = random(3); spare[0] = uniform();"
LANES = """
    lanes.each(2, [&](int k) { common[k] = 0; });
    lanes.each(1, 2, [&](int row, int column) { common[column] = row; });
    auto best = lanes.least(2, [&](int k) { return common[k]; });
    lanes.once([&] { kept[0] = best.value + best.index; });
"""
HOOKS = {
    "objective": "return x.count();",
    "violation": "return 0;",
    "construct": DRAWS + "x[0] = 1;",
    "repair": "x[0] = i < 0;",
    "crossover": DRAWS + "x[0] = mate[0];",
    "mutation": DRAWS + "x[0] = !x[0];",
    "cache_build": LANES,
    "kick": DRAWS + LANES + "lanes.once([&] { x[0] = x[0] + 0 * strength; }); return 0;",
    "improve": DRAWS + LANES + "lanes.once([&] { x[0] = +x[0]; }); return 0;",
}
MOVE_HOOKS = {
    "delta": "return 1 - 2 * x[i] + 0 * (j + kept[0]);",
    "violation_delta": "return 0 * (i + j + kept[0]);",
    "cache_update": LANES + "spare[0] = i + j + previous;",
    "move_at": "i = j = k + kept[0];",
}
STEP = """
    memory[0] = current + value(random(moves)) + uniform() + step + fraction + memory.size() + n;
    return min(random(moves), abs(max(popcount(3), 1)));
"""
DATA = {
    "count": 3,
    "share": 0.5,
    "whole": np.arange(3, dtype=np.int8),
    "real": np.ones((2, 2), np.float32),
    "block": np.ones((1, 1, 1, 1), int),
}


def test_every_hook_sees_its_released_names():
    problem = gs.Problem(
        gs.Bits(8),
        data=DATA,
        scratch={"spare": 2},
        cache={"kept": 1},
        shared={"common": 2},
        move_count=8,
        **{hook: EVERYWHERE + text for hook, text in HOOKS.items()},
        **{hook: {"flip": EVERYWHERE + text} for hook, text in MOVE_HOOKS.items()},
    )
    result = gs.solve(problem, gs.Rule(step=STEP), iterations=20, seed=1)
    assert result.objective == sum(result.solution)


def test_no_name_is_refused_that_a_release_took():
    for release in RELEASES:
        assert set((release / "refused_names.txt").read_text().split()) >= RESERVED


def our_names():
    """Every word of the kernels that a user's data may be called, comments aside."""
    source = "".join(path.read_text() for path in KERNELS.rglob("*.cuh"))
    words = set(re.findall(r"\b[A-Za-z]\w*", re.sub(r"//.*", "", source)))
    return sorted(words - RESERVED)


@pytest.mark.parametrize("role", ["data", *map(slow, ["scratch", "cache", "shared"])])
def test_a_user_may_take_any_other_name_of_ours(nvrtc, role):
    names = our_names()
    assert {"Shared", "cache", "BoundsCheck", "RECOMBINES", "REQUIRE_METHOD"} <= set(names)
    arrays = {"cache": {"some_cache": 1}} if role != "cache" else {}
    arrays[role] = dict.fromkeys(names, [1] if role == "data" else 1)
    total = " + ".join(f"{name}(0)" for name in names)
    problem = gs.Problem(
        gs.Bits(8), "return 0;", cache_build=f"if (n < 0) (void)({total});", **arrays
    )
    program = prepared(problem, gs.Memetic()).program()
    assert "advance_searchers" in nvrtc.compile_for(program, "sm_80", quickly=True)[0]
    assert gs.solve(problem, gs.Memetic(), iterations=2).objective == 0


def test_a_new_macro_leaves_a_users_names_alone():
    step = "const int VEHICLES = 0; return VEHICLES;"
    problem = gs.Problem(gs.Bits(8), "return VEHICLES * x.count();", data={"VEHICLES": 3})
    program = prepared(problem, gs.Rule(step=step)).program().extended(defines={"VEHICLES": 25})
    Path("after.cuh").write_text("EXPORT_NUMBER(vehicles, VEHICLES)")
    module = CpuBackend(1).compile(program.extended(headers=[str(Path("after.cuh").absolute())]))
    assert module.number("vehicles") == 25
