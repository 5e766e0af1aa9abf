"""Problems as users would write them, which between them use every hook, with plain evaluations."""

import numpy as np

import gpusearch as gs

RANDOM = np.random.default_rng(1)
FLOW, DISTANCE = RANDOM.integers(0, 9, (2, 9, 9))
POINTS = RANDOM.random((14, 2))
LENGTH = np.hypot(*(POINTS[:, None] - POINTS).T)
PROFIT, WEIGHT = RANDOM.integers(1, 99, (2, 16))
CAPACITY = int(WEIGHT.sum() // 3)
TIMES = RANDOM.integers(1, 50, 11)
EDGES = np.triu(RANDOM.integers(-3, 4, (16, 16)), 1)
EDGES = EDGES + EDGES.T

LAYOUT = """
    long long total = 0;
    for (int i = 0; i < n; ++i)
        for (int j = 0; j < n; ++j) total += flow(i, j) * distance(x[i], x[j]);
    return total;"""


def layout(**more):
    """An integer objective and nothing else."""
    data = {"flow": FLOW, "distance": DISTANCE}
    return gs.Problem(gs.Permutation(9), data=data, objective=LAYOUT, name="layout", **more)


def layout_cost(x):
    return int((FLOW * DISTANCE[np.ix_(x, x)]).sum())


def tour(**more):
    """Floating, with a delta, and a constraint with none: city 0 comes in the first half."""
    return gs.Problem(
        gs.Permutation(14),
        data={"length": LENGTH},
        objective="""
            double total = 0;
            for (int k = 0; k < n; ++k) total += length(x[k], x[(k + 1) % n]);
            return total;""",
        violation="""
            for (int k = n / 2; k < n; ++k)
                if (x[k] == 0) return k - n / 2 + 1;
            return 0;""",
        delta={
            "reverse": """
                if (j - i == n - 1) return 0;
                int before = x[(i + n - 1) % n], after = x[(j + 1) % n];
                return length(before, x[j]) + length(x[i], after)
                     - length(before, x[i]) - length(x[j], after);"""
        },
        name="tour",
        **more,
    )


def tour_length(x):
    return LENGTH[x, np.roll(x, -1)].sum()


KNAPSACK_REPAIR = """
    long long load = 0;
    for (int k = 0; k < n; ++k) load += weight[k] * x[k];
    for (int k = 0; load > capacity; ++k) {
        load -= weight[k] * x[k];
        x[k] = 0;
    }"""


def knapsack(**more):
    """Maximised and constrained, with both deltas and a cache."""
    return gs.Problem(
        gs.Bits(16),
        data={"profit": PROFIT, "weight": WEIGHT, "capacity": CAPACITY},
        maximize=True,
        objective="long long s = 0; for (int k = 0; k < n; ++k) s += profit[k] * x[k]; return s;",
        violation="""
            long long s = 0;
            for (int k = 0; k < n; ++k) s += weight[k] * x[k];
            return max(s - capacity, 0);""",
        delta={"flip": "return x[i] ? -profit[i] : profit[i];"},
        violation_delta={
            "flip": """
                long long after = held[0] + (x[i] ? -weight[i] : weight[i]);
                return max(after - capacity, 0) - max(held[0] - capacity, 0);"""
        },
        cache={"held": 1},
        cache_build="for (int k = 0; k < n; ++k) held[0] += weight[k] * x[k];",
        cache_update={"flip": "held[0] += x[i] ? weight[i] : -weight[i];"},
        name="knapsack",
        **more,
    )


def all_bits(n):
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def knapsack_optimum():
    bits = all_bits(16)
    return (bits @ PROFIT)[bits @ WEIGHT <= CAPACITY].max()


def balance(**more):
    """Integers, with scratch, a cache that is rebuilt after each move, and a repair."""
    return gs.Problem(
        gs.Integers(11, values=3),
        data={"time": TIMES},
        scratch={"load": np.zeros(3, np.int32)},
        objective="""
            for (int k = 0; k < 3; ++k) load[k] = 0;
            for (int k = 0; k < n; ++k) load[x[k]] += time[k];
            return load[0] * load[0] + load[1] * load[1] + load[2] * load[2];""",
        cache={"loads": 3},
        cache_build="for (int k = 0; k < n; ++k) loads[x[k]] += time[k];",
        delta={"reassign": "return 2 * time[i] * (loads[j] - loads[x[i]] + time[i]);"},
        violation="return x[0] == x[1];",
        repair="x[1] = (x[1] + 1) % 3;",
        name="balance",
        **more,
    )


def balance_cost(x):
    return int((np.bincount(x, TIMES, 3) ** 2).sum())


def cut(**more):
    """The sparse cached gains of a maximum cut."""
    return gs.Problem(
        gs.Bits(16),
        data={"edge": EDGES},
        maximize=True,
        objective="""
            long long total = 0;
            for (int a = 0; a < n; ++a)
                for (int b = 0; b < a; ++b) total += x[a] != x[b] ? edge(a, b) : 0;
            return total;""",
        cache={"gain": 16},
        cache_build="""
            for (int a = 0; a < n; ++a)
                for (int b = 0; b < n; ++b) gain[a] += x[a] == x[b] ? edge(a, b) : -edge(a, b);""",
        cache_update={
            "flip": """
                gain[i] = -gain[i];
                for (int b = 0; b < n; ++b) gain[b] += 2 * (x[i] == x[b] ? 1 : -1) * edge(i, b);"""
        },
        delta={"flip": "return gain[i];"},
        name="cut",
        **more,
    )


def cut_values(bits):
    return ((bits @ EDGES) * (1 - bits)).sum(axis=-1)
