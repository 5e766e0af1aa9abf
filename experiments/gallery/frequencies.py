"""Frequency assignment (Castelino & Stephens, in Osman & Kelly, chapter 22).

Give each radio link a channel, so that the fewest pairs are closer than their required separation.
Teaches `Integers`, a `cache` with two indices, `previous`, and comparing methods by `evaluations`.
"""

import argparse

import numpy as np

import gpusearch as gs

CHANNELS = 50
# Table 3's mean violations after an hour, by thresholding and by tabu search.
PRINTED = {252: (24.4, 26.2), 410: (383.0, 427.5), 726: (1611.8, 2226.4)}


def random_network(links: int) -> np.ndarray:
    """Separations: 10 at one site, and 3, 2 or 1 by distance for the nearest quarter of pairs."""
    random = np.random.default_rng(links)
    sites = random.random((links // 4, 2))
    place = sites[random.integers(len(sites), size=links)]
    distance = np.linalg.norm(place[:, None] - place, axis=2)
    limits = np.quantile(distance, [1 / 12, 2 / 12, 3 / 12])
    separation = np.where(distance == 0, 10, 3 - np.searchsorted(limits, distance))
    np.fill_diagonal(separation, 0)
    return separation


def frequencies(separation: np.ndarray, check: bool = False) -> gs.Problem:
    """x[link] is a channel, and clashes(link, c) counts the link's violations if it were on c."""
    links = len(separation)
    return gs.Problem(
        gs.Integers(links, values=CHANNELS),
        data={"separation": separation, "channels": CHANNELS},
        objective="""
            int violations = 0;
            for (int a = 0; a < n; ++a)
                for (int b = 0; b < a; ++b) violations += abs(x[a] - x[b]) < separation(a, b);
            return violations;""",
        delta={"reassign": "return clashes(i, j) - clashes(i, x[i]);"},
        cache={"clashes": (links, CHANNELS)},
        cache_build="""
            for (int a = 0; a < n; ++a)
                for (int b = 0; b < n; ++b)
                    for (int c = 0; c < channels; ++c)
                        clashes(a, c) += abs(c - x[b]) < separation(a, b);""",
        cache_update={
            "reassign": """
                for (int a = 0; a < n; ++a) {
                    int gap = separation(i, a);
                    if (gap == 0) continue;
                    for (int c = 0; c < channels; ++c)
                        clashes(a, c) += (abs(c - j) < gap) - (abs(c - previous) < gap);
                }"""
        },
        check=check,
    )


def main(brief: bool = False) -> None:
    print("links  thresholding     tabu   ratio  chapter's, on its own networks")
    for links in [252] if brief else PRINTED:
        problem = frequencies(random_network(links), check=brief)
        mixed_phase = (15 * links // 20, 17 * links // 20)
        methods = [
            gs.Tabu(strategy="thresholding", subsets=links, tenure=mixed_phase),
            gs.Tabu(tenure=2 * links // 5),
        ]
        budget = 20_000 if brief else 10_000_000
        means = []
        for method in methods:
            results = [
                gs.solve(problem, method, evaluations=budget, population=1, seed=seed)
                for seed in range(1 if brief else 5)
            ]
            means.append(np.mean([result.objective for result in results]))
        theirs = PRINTED[links]
        print(
            f"{links:5} {means[0]:13.1f} {means[1]:8.1f} {means[0] / means[1]:7.2f}"
            f"  {theirs[0]} / {theirs[1]} = {theirs[0] / theirs[1]:.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="a tiny run, with the hooks checked")
    main(parser.parse_args().brief)
