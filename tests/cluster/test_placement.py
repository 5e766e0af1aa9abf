"""Which launcher a process believes, and its share of a node, without MPI."""

import os
from types import SimpleNamespace

import pytest

from gpusearch.backends import host
from gpusearch.cluster.launcher import find_launcher
from gpusearch.cluster.placement import Slot, place
from gpusearch.cluster.world import World


class Node(World):
    size = 99

    def __init__(self, position, ranks):
        self.on_node = lambda _: (position, ranks)


@pytest.mark.parametrize(
    ("ranks", "threads", "gpus"),
    [
        ([(set(range(8)), "0,1,2")] * 3, [3, 3, 2], [0, 1, 2]),
        ([({0, 1}, "0"), ({2, 3, 4}, "1")], [2, 3], [0, 0]),
        (
            [({0, 1}, "0,1"), ({0, 1}, "0,1"), ({2, 3}, "2,3"), ({2, 3}, "2,3")],
            [1] * 4,
            [0, 1, 0, 1],
        ),
        ([({0}, None)] * 2, [1, 1], [0, 1]),
    ],
)
def test_ranks_share_a_node(monkeypatch, ranks, threads, gpus):
    monkeypatch.setattr(host, "core_quota", lambda: 9999)
    for position, (cores, visible) in enumerate(ranks):
        monkeypatch.setattr(host, "allowed_cores", lambda cores=cores: cores)
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible or "")
        if visible is None:
            monkeypatch.delenv("CUDA_VISIBLE_DEVICES")
        placement = place(Node(position, ranks))
        assert (placement.threads, placement.gpu_position) == (threads[position], gpus[position])


@pytest.mark.parametrize(
    ("variables", "needs_mpi"),
    [
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, False),
        ({"SLURM_STEP_NUM_TASKS": "8"}, True),
        ({"SLURM_STEP_NUM_TASKS": "1", "PMIX_RANK": "0"}, False),
        ({"SLURM_STEP_NUM_TASKS": "1", "PMI_SIZE": "4"}, True),
        ({"OMPI_COMM_WORLD_SIZE": "2"}, True),
        ({"PMIX_RANK": "0"}, True),
        ({"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "2", "PMI_SIZE": "1"}, True),
        ({"OMPI_COMM_WORLD_SIZE": "2", "PMI_SIZE": "1"}, True),
        ({"OMPI_COMM_WORLD_SIZE": "1", "PMI_SIZE": "2"}, True),
    ],
)
def test_launchers_are_recognised(monkeypatch, variables, needs_mpi):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert find_launcher().needs_mpi == needs_mpi


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(host, "all_cores", lambda: 8)
    monkeypatch.setattr(host, "core_quota", lambda: 8)
    monkeypatch.setattr(host, "by_physical_core", sorted)
    monkeypatch.setattr(host, "allowed_cores", lambda process=0: set(range(8)))


def test_a_farms_tasks_divide_their_own_node(eight_cores, monkeypatch):
    step = {"STEP_NUM_TASKS": 11, "STEP_TASKS_PER_NODE": "4(x2),3", "NODEID": 2, "CPUS_ON_NODE": 8}
    placements = []
    for position in range(3):
        for name, value in (step | {"LOCALID": position}).items():
            monkeypatch.setenv(f"SLURM_{name}", str(value))
        placements.append(place(World()))
    shares = [(own.threads, own.gpu_position, own.neighbors) for own in placements]
    assert shares == [(3, 0, 3), (3, 1, 3), (2, 2, 3)]


def test_runs_side_by_side_have_cores_and_gpus_of_their_own(eight_cores, monkeypatch):
    slots, shares = Slot.divide(2, ranks=2), []
    assert [slot.cores for slot in slots] == [(0, 1, 2, 3), (4, 5, 6, 7)]
    for slot in slots:
        ranks = [(set(slot.cores), os.environ["CUDA_VISIBLE_DEVICES"])] * 2
        monkeypatch.setenv(*slot.variables().popitem())
        monkeypatch.setattr(host, "allowed_cores", lambda cores=ranks[0][0]: cores)
        shares += [place(Node(position, ranks)) for position in range(2)]
    assert [(own.threads, own.gpu_position) for own in shares] == [(2, gpu) for gpu in range(4)]
    assert {own.neighbors for own in shares} == {4}


GROUPS = {
    "version 1": {
        "own": "5:cpu,cpuacct:/slurm/job\n4:memory:/slurm/job\n0::/\n",
        "cpu,cpuacct/slurm/job/cpu.cfs_quota_us": "-1",
        "cpu,cpuacct/slurm/job/cpu.cfs_period_us": "100000",
        "cpu,cpuacct/slurm/cpu.cfs_quota_us": "250000",
        "cpu,cpuacct/slurm/cpu.cfs_period_us": "100000",
        "memory/slurm/job/memory.limit_in_bytes": 2**30,
        "memory/memory.limit_in_bytes": 2**63 - 4096,
    },
    "version 1 in a container": {
        "own": "5:cpu,cpuacct:/docker/1f\n4:memory:/docker/1f\n",
        "cpu/cpu.cfs_quota_us": "300000",
        "cpu/cpu.cfs_period_us": "100000",
        "memory/memory.limit_in_bytes": 2**30,
    },
    "version 2": {
        "own": "0::/slurm/job\n",
        "slurm/job/cpu.max": "max 100000",
        "slurm/cpu.max": "300000 100000",
        "slurm/job/memory.max": 2**30,
        "slurm/memory.max": "max",
    },
}


@pytest.mark.parametrize("version", GROUPS)
def test_the_limits_of_control_groups_hold(version, tmp_path, monkeypatch):
    for name, content in GROUPS[version].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(content))
    monkeypatch.setattr(host, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(host, "ALL_GROUPS", tmp_path)
    monkeypatch.setattr(host, "all_cores", lambda: 64)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=2**40))
    monkeypatch.setattr("psutil.Process.memory_info", lambda _: SimpleNamespace(rss=1000))
    assert (host.core_quota(), host.free_bytes()) == (3, 2**30 - 1000)
