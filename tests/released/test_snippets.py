"""The names that a released snippet sees, and those that it may use for its own."""

import numpy as np

import gpusearch as gs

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
