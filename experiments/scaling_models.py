"""The two models of speed-up: multi-start beside real runs, and weak scaling to 1,024 ranks."""

import argparse
from pathlib import Path

import numpy as np

import gpusearch as gs

NETWORKS = {"a fast network": (2e-6, 12.5e9), "Ethernet": (50e-6, 1.25e9)}  # Latency, bandwidth.


def multistart() -> None:
    runs = gs.study(Path(__file__).with_name("multistart.toml"))
    counts = np.unique(runs["population"])
    lengths = [runs.where(population=count)["iterations_to_target"] for count in counts]
    table = gs.analysis.predict_speedup(lengths[0], counts)
    table["measured"] = lengths[0].mean() / np.mean(lengths, axis=1)
    intervals = np.array([gs.analysis.bootstrap_interval(own) for own in lengths])
    table["high"], table["low"] = lengths[0].mean() / intervals.T
    print(table)


def ranks() -> None:
    runs = gs.study(Path(__file__).with_name("scaling.toml"))
    print(gs.analysis.scaling(runs, target=1675))  # 2% above the best known.
    runs = runs.where(series="weak ranks")
    print("messages of one run:", runs[-1].segments[0]["messages"])
    for name, (latency, bandwidth) in NETWORKS.items():
        print(f"\nA model, for {name}: {latency * 1e6:g} microseconds, {bandwidth / 1e9:g} GB/s")
        print(gs.analysis.project_scaling(runs, latency=latency, bandwidth=bandwidth))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (multistart, ranks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
