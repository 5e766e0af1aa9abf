"""What this process may use of its machine, within any container's or job's limits."""

import contextlib
import functools
import math
import os
import platform
from collections.abc import Iterator
from pathlib import Path


def allowed_cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def core_quota() -> int:
    """How many cores the control group keeps busy at most."""
    cores = os.cpu_count() or 1
    for quota, period in _group_limits("cpu.max"):
        if quota != "max":
            cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


def free_bytes() -> int:
    import psutil

    used = psutil.Process().memory_info().rss
    limits = [int(limit) - used for (limit,) in _group_limits("memory.max") if limit != "max"]
    return min([psutil.virtual_memory().available, *limits])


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


def _group_limits(name: str) -> Iterator[list[str]]:
    """The words of a cgroup v2 file, in this process's group and each one above it."""
    try:
        group = Path(Path("/proc/self/cgroup").read_text().rpartition("0::/")[2].strip())
    except OSError:
        return
    for folder in (group, *group.parents):
        with contextlib.suppress(OSError):
            yield (Path("/sys/fs/cgroup") / folder / name).read_text().split()
