"""Graph bisection (Dell'Amico & Maffioli, in Osman & Kelly, chapter 23).

Split a graph's vertices into equal halves, with the fewest edges between them.
Teaches a constraint kept by `construct` and the swap move, and a `delta` that reads a `cache`.
"""

import argparse

import numpy as np

import gpusearch as gs

VERTICES, DEGREE = 124, 10


def random_graph(seed: int) -> np.ndarray:
    """An adjacency matrix, which unlike a list of edges has one shape for every seed."""
    draws = np.random.default_rng(seed).random((VERTICES, VERTICES))
    upper = np.triu(draws < DEGREE / (VERTICES - 1), 1)
    return (upper | upper.T).astype(int)


def bisection(edge: np.ndarray, check: bool = False) -> gs.Problem:
    """x[v] is the side of vertex v, and gain[v] is how far the cut falls if v alone crosses."""
    return gs.Problem(
        gs.Bits(len(edge)),
        data={"edge": edge},
        objective="""
            long long cut = 0;
            for (int v = 0; v < n; ++v)
                for (int w = 0; w < v; ++w) cut += edge(v, w) * (x[v] != x[w]);
            return cut;""",
        # Every start is balanced and a swap keeps it so, hence no `violation` is needed.
        construct="""
            int wanted = n / 2;
            for (int v = 0; v < n; ++v) {
                x[v] = random(n - v) < wanted;
                wanted -= x[v];
            }""",
        delta={"swap": "return x[i] == x[j] ? 0 : 2 * edge(i, j) - gain[i] - gain[j];"},
        cache={"gain": len(edge)},
        cache_build="""
            for (int v = 0; v < n; ++v)
                for (int w = 0; w < n; ++w) gain[v] += x[v] != x[w] ? edge(v, w) : -edge(v, w);""",
        cache_update={
            "swap": """
                if (x[i] == x[j]) return;
                for (int v = 0; v < n; ++v)
                    if (v != i && v != j)
                        gain[v] += (x[v] != x[i] ? 2 : -2) * (edge(i, v) - edge(j, v));
                gain[i] = 2 * edge(i, j) - gain[i];
                gain[j] = 2 * edge(i, j) - gain[j];"""
        },
        check=check,
    )


def main(brief: bool = False) -> None:
    graphs = [random_graph(seed) for seed in range(2 if brief else 100)]
    cuts = [
        gs.solve(
            bisection(graph, check=brief),
            gs.Tabu(neighborhood="swap", tenure=(5, 15)),
            iterations=20 if brief else 2000,
            population=1,
            seed=seed,
        ).objective
        for seed, graph in enumerate(graphs)
    ]
    print(f"mean cut of {len(cuts)} graphs: ours {np.mean(cuts):.1f}, chapter 172.1")
    print(f"standard deviation: ours {np.std(cuts, ddof=1):.2f}, chapter 8.62")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="a tiny run, with the hooks checked")
    main(parser.parse_args().brief)
