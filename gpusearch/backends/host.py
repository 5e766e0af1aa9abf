"""What this process may use of its machine, within any container's or job's limits."""

import contextlib
import functools
import itertools
import math
import os
import platform
import re
from collections.abc import Iterator
from pathlib import Path

OWN_GROUPS = Path("/proc/self/cgroup")
ALL_GROUPS = Path("/sys/fs/cgroup")


def all_cores() -> int:
    return os.cpu_count() or 1


def allowed_cores(process: int = 0) -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(process)
    return set(range(all_cores()))


def by_physical_core(cores: set[int]) -> list[int]:
    """In an order that keeps the hardware threads of one core together."""

    def first_sibling(core: int) -> tuple[int, int]:
        siblings = Path(f"/sys/devices/system/cpu/cpu{core}/topology/thread_siblings_list")
        with contextlib.suppress(OSError, ValueError):
            return int(re.split("[,-]", siblings.read_text())[0]), core
        return core, core

    return sorted(cores, key=first_sibling)


def core_quota() -> int:
    """How many cores the control groups keep busy at most."""
    quotas = [
        *_group_limits("", "cpu.max"),
        *_group_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
    ]
    return min([all_cores(), *(math.ceil(quota / period) for quota, period in quotas)])


def free_bytes() -> int:
    import psutil

    used = psutil.Process().memory_info().rss
    limits = [*_group_limits("", "memory.max"), *_group_limits("memory", "memory.limit_in_bytes")]
    return min([psutil.virtual_memory().available, *(limit - used for (limit,) in limits)])


def processor_name() -> str:
    return _processor().get("model name") or platform.processor() or platform.machine()


def processor_features() -> str:
    """Everything that `-march=native` depends on."""
    names = ("vendor_id", "cpu family", "model", "flags", "CPU part", "Features", "cpu")
    return " ".join([platform.machine(), *(_processor().get(name, "") for name in names)])


@functools.cache
def _processor() -> dict[str, str]:
    fields = {}
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as file:
        for line in iter(file.readline, "\n"):
            if not line:
                break
            name, _, value = line.partition(":")
            fields[name.strip()] = value.strip()
    return fields


def _group_limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for this process's group and each one above it that has a limit.

    Version 1 has a tree for each controller. Version 2 has one tree, whose controller is "".
    """
    try:
        lines = [line.split(":", 2) for line in OWN_GROUPS.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in lines:
        if controller in controllers.split(","):
            # A container may see only its own group, at the top of the tree.
            group = Path(path.lstrip("/"))
            trees = {ALL_GROUPS / controller, ALL_GROUPS / controllers}
            for tree, folder in itertools.product(trees, (group, *group.parents)):
                with contextlib.suppress(OSError):
                    words = " ".join((tree / folder / name).read_text() for name in files).split()
                    if all(map(str.isdecimal, words)):  # Otherwise it is "max" or -1.
                        yield list(map(int, words))
