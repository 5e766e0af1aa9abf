"""What the kernels would need and do on a GPU, by NVRTC and by the emulator's model of a warp.

`python -m tests.emulator.report` prints the tables of docs/gpu.md, and with `--all` every kernel.
"""

import collections
import contextlib
import sys
from typing import NamedTuple

import gpusearch as gs
from gpusearch.backends.cuda import CudaBackend
from gpusearch.run.pacing import Pacer
from tests.emulator import nvrtc
from tests.emulator.cupy import A100, StandIn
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
        "job shop, 20 x 20": Case(gs.read("jobshop", "ta21"), gs.Memetic(), 2, 60),
        "ga, 1,000 bits": Case(ones, gs.GA(), 256, 2),
        "gene pool, 1,000 bits": Case(trap, gs.GenePool(), 512, 2),
        "dynasearch, 100 jobs": Case(tardiness, gs.Dynasearch(), 2, 3),
    }


def program_of(case):
    return prepared(case.problem, case.method).program()


@contextlib.contextmanager
def traced(properties):
    gpu, before = StandIn(properties), sys.modules.get("cupy")
    gpu.traced = True
    sys.modules["cupy"] = gpu
    try:
        yield gpu
    finally:
        sys.modules["cupy"] = before
        gpu.device.close()


def resources(case, architecture, version=13):
    """For each kernel, what it takes, and the warps that the real sizing code keeps resident."""
    program, properties = program_of(case), nvrtc.ARCHITECTURES[architecture]
    kernels, _ = nvrtc.compile_for(program, architecture, version)
    with traced(properties) as gpu:
        gpu.registers = {name: kernel["registers"] for name, kernel in kernels.items()}
        module = CudaBackend().compile(program)
    return {name: kernels[name] | module.usage(name) for name in program.kernels()}


def lanes(case):
    """Over all kernels of a search that is under way, but not those that start it."""
    settings = {"population": case.members, "seed": 1, "progress": False}
    is_local = case.members < 32
    warm = gs.solve(case.problem, case.method, iterations=100 * case.iterations, **settings)
    settings["start"] = warm.elites if is_local else None
    with traced(A100) as gpu, contextlib.ExitStack() as undo:
        # One long launch, as a real run's are.
        length = Pacer.length
        undo.callback(setattr, Pacer, "length", length)
        Pacer.length = lambda self, left: 10**6
        gs.solve(case.problem, case.method, iterations=case.iterations, backend="cuda", **settings)
    names = [launch.kernel for launch in gpu.launches]
    by_kernel = collections.defaultdict(collections.Counter)
    last = len(names) - names[::-1].index("summarize")
    for launch in gpu.launches[names.index("summarize") + 1 : last]:
        by_kernel[launch.kernel].update(launch.profile)
    return by_kernel


def shares(case, by_kernel):
    total = sum(by_kernel.values(), collections.Counter())
    walkers = case.members if case.members < 32 else 1
    return {
        "active": total["active"] / (32 * total["issued"]),
        "busy": total["busy"] / (32 * total["issued"]),
        "coalesced": total["fewest_sectors"] / max(total["sectors"], 1),
        "barriers": total["barriers"] / (walkers * case.iterations),
    }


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
    print("| Search | Lanes active | Lanes busy | Coalescing | Barriers an iteration |")
    print("|---|---|---|---|---|")
    for title, case in cases().items():
        *parts, barriers = shares(case, lanes(case)).values()
        print(f"| {title} |", *(f"{part:.0%} |" for part in parts), f"{barriers:,.0f} |")


if __name__ == "__main__":
    print_resources("--all" in sys.argv)
    print()
    print_lanes()
