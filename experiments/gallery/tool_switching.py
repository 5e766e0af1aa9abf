"""Tool switching (Brucker & Hurink, in Osman & Kelly, chapter 10).

Order a machine's jobs so that the fewest tools are exchanged in its magazine.
Teaches `scratch`, for an objective that is an algorithm of its own and has no cheap delta.
"""

import argparse

import numpy as np

import gpusearch as gs

JOBS, TOOLS, FEWEST, MOST, CAPACITY = 40, 60, 7, 20, 20

# A tool can stay between two uses if a slot is spare all the while. Granting the stays that end
# soonest is optimal, so this counts the same as keeping the tools that are needed soonest.
SWITCHES = """
    for (int tool = 0; tool < last_use.size(); ++tool) last_use[tool] = -1;
    int loads = 0;
    int last_full = 0;
    for (int k = 0; k < n; ++k) {
        int job = x[k];
        for (int slot = 0; slot < count[job]; ++slot) {
            int tool = tools(job, slot);
            if (last_use[tool] < last_full) {
                ++loads;
            } else {
                for (int between = last_use[tool] + 1; between < k; ++between)
                    if (--spare[between] == 0) last_full = between;
            }
            last_use[tool] = k;
        }
        spare[k] = capacity - count[job];
        if (spare[k] == 0) last_full = k;
    }
    return max(loads - capacity, 0);  // The first filling is free."""


def random_jobs(seed: int) -> list[np.ndarray]:
    """The tools of each job, in the largest class of Table 2."""
    random = np.random.default_rng(seed)
    counts = random.integers(FEWEST, MOST + 1, JOBS)
    return [random.choice(TOOLS, count, replace=False) for count in counts]


def tool_switching(jobs: list[np.ndarray], check: bool = False) -> gs.Problem:
    """x[k] is the k-th job."""
    # Padding gives every instance the same shape, so all share one compiled kernel.
    tools = np.array([np.pad(job, (0, CAPACITY - len(job))) for job in jobs])
    return gs.Problem(
        gs.Permutation(len(jobs)),
        data={"tools": tools, "count": [len(job) for job in jobs], "capacity": CAPACITY},
        scratch={"last_use": TOOLS, "spare": len(jobs)},
        objective=SWITCHES,
        check=check,
    )


def main(brief: bool = False) -> None:
    seeds = range(1 if brief else 10)
    problems = [tool_switching(random_jobs(seed), check=brief) for seed in seeds]
    tabu = gs.Tabu(neighborhood="insert")
    descent = gs.MultiStart(neighborhood="insert", improvement="first")
    rows = [
        ("tabu search", tabu, {"stagnation": 5 if brief else 100}, 204.1),
        ("descent", descent, {"iterations": 1}, 209.2),
    ]
    print("mean switches   ours  chapter")
    for name, method, budget, printed in rows[:1] if brief else rows:
        switches = [
            gs.solve(problem, method, **budget, population=1, seed=seed).objective
            for seed, problem in enumerate(problems)
        ]
        print(f"{name:13} {np.mean(switches):6.1f} {printed:8.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="a tiny run, with the hooks checked")
    main(parser.parse_args().brief)
