"""What the kernels take and do on a GPU, by NVRTC and by counts of the PTX that a warp runs.

`python -m tests.emulator.report` prints the tables of docs/gpu.md. With `--all` it lists every
kernel, and with `--lines` it prints where in the source each search's instructions come from.
"""

import collections
import sys
from typing import NamedTuple
from unittest import mock

import numpy as np

import gpusearch as gs
from gpusearch.backends.cuda import CudaBackend
from gpusearch.run.pacing import Pacer
from tests.emulator import cards, nvrtc
from tests.emulator.gpu import Gpu
from tests.emulator.install import install
from tests.support import prepared


class Case(NamedTuple):
    problem: object
    method: object
    members: int
    iterations: int  # To profile, from solutions that have had a hundred times as many.


def cases():
    ones, trap = gs.read("onemax", 1000), gs.read("trap", 1000)
    tardiness = gs.generate("tardiness", jobs=100, seed=1)
    return {
        "job shop, 20 x 20": Case(gs.read("jobshop", "ta21"), gs.Memetic(), 2, 300),
        "ga, 1,000 bits": Case(ones, gs.GA(), 256, 2),
        "gene pool, 1,000 bits": Case(trap, gs.GenePool(), 512, 2),
        "dynasearch, 100 jobs": Case(tardiness, gs.Dynasearch(), 2, 3),
    }


def program_of(case):
    return prepared(case.problem, case.method).program()


def resources(case, architecture):
    """For each kernel, what it takes, and the warps that the real sizing code keeps resident."""
    program, gpu = program_of(case), install(Gpu(cards.ARCHITECTURES[architecture]))
    module = CudaBackend().compile(program)
    return {name: gpu.usage[name] | module.usage(name) for name in program.kernels()}


def profile(case):
    """The launches of a search that is under way, without those that start it."""
    settings = {"population": case.members, "seed": 1, "progress": False}
    if case.members < 32:
        long = {"iterations": 100 * case.iterations, "backend": "cpu"}
        settings["start"] = gs.solve(case.problem, case.method, **long, **settings).elites
    gpu = install(Gpu(cards.A100))
    with mock.patch.object(Pacer, "length", return_value=10**6):  # As long as a real run's.
        gs.solve(case.problem, case.method, iterations=case.iterations, backend="cuda", **settings)
    names = [launch.kernel for launch in gpu.launches]
    last = len(names) - names[::-1].index("summarize")
    return gpu.launches[names.index("summarize") + 1 : last]


def shares(case, launches):
    counts = np.concatenate([launch.counts for launch in launches])
    total = {name: counts[name].sum() for name in counts.dtype.names}
    searchers = case.members if case.members < 32 else 1
    return {
        "active": total["active"] / (32 * total["issued"]),
        "busy": total["busy"] / (32 * total["issued"]),
        "coalesced": total["fewest"] / max(total["sectors"], 1),
        "instructions": total["issued"] / (searchers * case.iterations),
    }


def by_line(launches):
    """The instructions that each line issued, with all that it calls."""
    issued = collections.Counter()
    for launch in launches:
        for position in np.flatnonzero(launch.counts["issued"]):
            for place in set(launch.assembly.statements[position][1]):
                issued[place] += int(launch.counts["issued"][position])
    return issued


def print_resources(every_kernel):
    print("| Kernel | GPU | Registers | Spilled | Stack | Shared, a team | Resident warps |")
    print("|---|---|---|---|---|---|---|")
    for title, case in cases().items():
        for architecture in nvrtc.ARCHITECTURES:
            for name, used in resources(case, architecture).items():
                if every_kernel or name == prepared(case.problem, case.method).hot_kernel:
                    columns = ("registers", "spilled", "stack", "shared", "warps")
                    values = " | ".join(f"{used[column]:,}" for column in columns)
                    print(f"| `{name}`: {title} | {architecture} | {values} |", flush=True)


def print_lanes():
    print("| Search | Lanes active | Lanes busy | Coalescing | Instructions an iteration |")
    print("|---|---|---|---|---|")
    for title, case in cases().items():
        *parts, instructions = shares(case, profile(case)).values()
        print(f"| {title} |", *(f"{part:.0%} |" for part in parts), f"{instructions:,.0f} |")


def print_lines(case):
    launches = profile(case)
    total = sum(launch.counts["issued"].sum() for launch in launches)
    for (file, line), issued in sorted(by_line(launches).items()):
        if issued >= total / 100 and not file.startswith("core/"):
            print(f"{issued / total:6.1%}  {file}:{line}")


if __name__ == "__main__":
    if "--lines" in sys.argv:
        for title, case in cases().items():
            print(title)
            print_lines(case)
    else:
        print_resources("--all" in sys.argv)
        print()
        print_lanes()
