"""Times the maths library of snippets beside the system's own, on one CPU core."""

import time

import numpy as np

import gpusearch as gs

COUNT, ROUNDS = 20_000, 400
# Each call is written twice: `@` is nothing for ours, and `::` for the system's.
CALLS = [
    *(f"@{name}(u)" for name in ("exp", "exp2", "expm1", "sinh", "tanh", "asinh", "cbrt", "erf")),
    *(f"@{name}(6.283185307179586 * u)" for name in ("sin", "cos", "tan")),
    *(f"@{name}(v)" for name in ("log", "log2", "log10", "log1p", "erfc", "tgamma", "lgamma")),
    *("@atan(u)", "@asin(u / 5.12)", "@atan2(u, v)", "@hypot(u, v)", "@cos(1e20 * u)"),
    *("@pow(u, 2)", "@pow(u, 4)", "@pow(v, u)"),
]


def main():
    random = np.random.default_rng(1)
    cases = [
        f"if (x[0] == {number} && x[1] == {side}) for (int k = 0; k < {COUNT * ROUNDS}; ++k) {{"
        f" double u = signed_[k % {COUNT}], v = positive[k % {COUNT}];"
        f" total += {call.replace('@', '::' * side)}; }}"
        for number, call in enumerate(CALLS)
        for side in (0, 1)
    ]
    problem = gs.Problem(
        gs.Integers(2, values=len(CALLS)),
        f"double total = 0; {' '.join(cases)} return total;",
        data={
            "signed_": random.uniform(-5.12, 5.12, COUNT),
            "positive": random.uniform(0, 20, COUNT),
        },
    )

    def seconds(solution):
        begin = time.process_time()
        problem.evaluate(solution)
        return time.process_time() - begin

    def least(solution):
        return min(seconds(solution) for _ in range(3))

    overhead = least([0, 2])
    print(f"{'nanoseconds':32}{'ours':>8}{'system':>8}")
    for number, call in enumerate(CALLS):
        times = [(least([number, side]) - overhead) / COUNT / ROUNDS * 1e9 for side in (0, 1)]
        print(f"{call[1:]:32}{times[0]:8.1f}{times[1]:8.1f}")


if __name__ == "__main__":
    main()
