"""The emulator and the stand-in must catch what a GPU would get wrong."""

import re

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.diagnostics import selftest
from tests.emulator.cupy import CUDADriverError
from tests.emulator.device import DeviceFaultError
from tests.support import small_shop

KERNEL = """
using int64 = long long;
extern __shared__ unsigned long long shared_memory[];
extern "C" __global__ void store(int64* target, int64 index, int64 shared_index) {
  shared_memory[shared_index] = 7;
  target[index] = shared_memory[shared_index];
}
extern "C" __global__ void diverge(int64*) {
  if (threadIdx.x > 0) __syncwarp();
}
"""


@pytest.mark.slow
def test_a_removed_barrier_is_caught(emulate):
    def remove_barrier(source):
        pattern = (
            r"(for \(int i = lane; i < count; i \+= lanes\) \{\s+body\(i\);\s+\})\s+barrier\(\);"
        )
        edited, count = re.subn(pattern, r"\1", source)
        assert count > 0
        return edited

    emulate(edit=remove_barrier)
    try:
        caught = selftest.differences(small_shop(), gs.Memetic(), 60)
    except (DeviceFaultError, gs.GpusearchError) as error:
        caught = [error]
    assert caught
    assert "does not work" not in str(caught)


@pytest.fixture
def gpu(emulate):
    cupy = emulate()
    module = cupy.RawModule(code=KERNEL, options=())
    return module.get_function, cupy.zeros(16, np.uint8)


def test_a_right_launch_runs(gpu):
    kernel, memory = gpu
    kernel("store")((1,), (32,), (memory, 1, 0), shared_mem=8)
    assert memory.get().view(np.int64).tolist() == [0, 7]


@pytest.mark.parametrize(
    ("indices", "report"), [((2, 0), "heap-buffer-overflow"), ((0, 1), "use-after-poison")]
)
def test_accesses_out_of_range_are_caught(gpu, indices, report):
    kernel, memory = gpu
    with pytest.raises(DeviceFaultError, match=report):
        kernel("store")((1,), (32,), (memory, *indices), shared_mem=8)


def test_a_barrier_that_some_lanes_skip_is_caught(gpu):
    kernel, memory = gpu
    with pytest.raises(DeviceFaultError, match="never reach"):
        kernel("diverge")((1,), (32,), (memory,))


def test_the_stand_in_refuses_what_a_gpu_would(gpu):
    kernel, memory = gpu
    store = kernel("store")
    with pytest.raises(TypeError, match="host array"):
        store((1,), (32,), (np.zeros(2, np.int64), 0, 0), shared_mem=8)
    with pytest.raises(TypeError, match="Implicit conversion"):
        np.asarray(memory)
    with pytest.raises(TypeError, match="was given"):
        store((1,), (32,), (memory, np.int32(0), 0), shared_mem=8)
    with pytest.raises(CUDADriverError, match="threads"):
        store((1,), (1025,), (memory, 0, 0), shared_mem=8)
    with pytest.raises(CUDADriverError, match="opt-in"):
        store((1,), (32,), (memory, 0, 0), shared_mem=49 * 1024)
    store.max_dynamic_shared_size_bytes = 49 * 1024
    store((1,), (32,), (memory, 0, 0), shared_mem=49 * 1024)
    assert memory.get()[0] == 7
