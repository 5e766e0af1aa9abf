"""Turbine balancing (Sondergeld & Voß, in Osman & Kelly, chapter 29).

Blades of mass 1 to n go round a runner, with their centre of mass as near its axis as can be.
Teaches the least that a problem needs: a kind of solution, `data` and an `objective`.
"""

import argparse

import numpy as np

import gpusearch as gs

RADIUS = 1000.0
PRINTED = {5: 29.93520, 6: 0, 7: 2.73179, 8: 3.64767, 9: 0.63675, 10: 0, 12: 0, 14: 0}


def turbine(blades: int, check: bool = False) -> gs.Problem:
    """x[k] is the blade at place k, and weighs x[k] + 1."""
    angle = 2 * np.pi * np.arange(blades) / blades
    return gs.Problem(
        gs.Permutation(blades),
        data={"east": RADIUS * np.cos(angle), "north": RADIUS * np.sin(angle)},
        # The chapter's double sum gives the square of this, and loses digits near zero.
        objective="""
            double across = 0;
            double up = 0;
            for (int k = 0; k < n; ++k) {
                across += (x[k] + 1) * east[k];
                up += (x[k] + 1) * north[k];
            }
            return sqrt(across * across + up * up) / (n * (n + 1) / 2);""",
        check=check,
    )


def main(brief: bool = False) -> None:
    print("blades      ours   chapter")
    for blades in [7] if brief else PRINTED:
        result = gs.solve(
            turbine(blades, check=brief),
            gs.Tabu(neighborhood="swap", tenure=blades),
            start=list(range(blades)),
            iterations=500 if brief else 1_000_000,
            target=1e-9,  # Zero, but for rounding.
            population=1,
            seed=1,
        )
        print(f"{blades:6} {result.objective:9.5f} {PRINTED[blades]:9.5f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="a tiny run, with the hooks checked")
    main(parser.parse_args().brief)
