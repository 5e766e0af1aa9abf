"""The emulator must run CuPy's own code rightly, and catch what a GPU would get wrong."""

import re

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.backends import cuda
from gpusearch.diagnostics import selftest
from tests.support import small_shop

KERNELS = """
extern __shared__ long long shared[];
extern "C" __global__ void store(long long* target, long long index, long long shared_index) {
  shared[shared_index] = 7;
  __syncwarp();
  target[index] = shared[0];
}
extern "C" __global__ void misalign(long long* target) {
  *reinterpret_cast<long long*>(reinterpret_cast<char*>(target) + 4) = 1;
}
extern "C" __global__ void diverge(long long*) {
  if (threadIdx.x > 0) __syncwarp();
}
extern "C" __global__ void pass_on(long long* target, long long barrier) {
  shared[threadIdx.x] = threadIdx.x;
  if (barrier == 1) __syncwarp();
  if (barrier == 2) __syncthreads();
  target[threadIdx.x] = shared[(threadIdx.x + 1) % blockDim.x];
}
extern "C" __global__ void share_between_blocks(long long* target) {
  target[0] = blockIdx.x + 1;
}
extern "C" __global__ void count(long long* target) {
  #pragma unroll 1
  for (int k = 0; k < threadIdx.x; ++k) target[threadIdx.x] += target[threadIdx.x] / 3;
  target[threadIdx.x] += 1;
}
"""


@pytest.fixture
def launch(emulate):
    """Runs a kernel on 64 numbers, and returns them."""
    gpu = emulate()
    import cupy

    module = cupy.RawModule(code=KERNELS)

    def run(name, *arguments, blocks=1, threads=32, shared=512):
        memory = cupy.zeros(64, np.int64)
        kernel = module.get_function(name)
        kernel((blocks,), (threads,), (memory, *arguments), shared_mem=shared)
        return memory.get().tolist()

    run.gpu = gpu
    return run


@pytest.mark.parametrize(
    ("name", "arguments", "shape", "cause"),
    [
        ("store", (64, 0), {}, "byte 512 of an allocation is outside"),
        ("store", (-1, 0), {}, "outside"),
        ("store", (0, 64), {}, "byte 512 of shared memory is outside"),
        ("misalign", (), {}, "not a multiple of 8"),
        ("diverge", (), {}, "never reach"),
        ("pass_on", (0,), {}, "a race: .* of shared memory"),
        ("pass_on", (1,), {"threads": 64}, "a race: .* of shared memory"),
        ("share_between_blocks", (), {"blocks": 2}, "a race: .* by two threads"),
    ],
)
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_faulty_kernel_is_caught(launch, name, arguments, shape, cause):
    with pytest.raises(RuntimeError, match="cudaError"):
        launch(name, *arguments, **shape)
    assert re.search(cause, launch.gpu.fault)
    with pytest.raises(RuntimeError, match="cudaError"):  # As on a GPU, nothing works afterwards.
        launch("store", 0, 0)


def test_right_kernels_run(launch):
    assert launch("store", 63, 0) == [0] * 63 + [7]
    assert launch("pass_on", 1)[:32] == [*range(1, 32), 0]
    assert launch("pass_on", 2, threads=64) == [*range(1, 64), 0]


def test_launches_that_a_gpu_would_refuse_are_refused(launch):
    for shape in ({"threads": 1025}, {"shared": 49 * 1024}):
        with pytest.raises(RuntimeError, match="INVALID_VALUE"):
            launch("store", 0, 0, **shape)


def test_a_warp_issues_a_loop_for_its_slowest_lane_and_then_reconverges(launch):
    launch("count")
    done = launch.gpu.launches[-1]
    stores = [k for k, (text, _) in enumerate(done.assembly.statements) if text.startswith("st.")]
    assert done.counts[stores[-1]][["issued", "active"]].tolist() == (1, 32)
    assert (31, sum(range(32))) in done.counts[["issued", "active"]].tolist()


def test_cupys_own_kernels_agree_with_numpy(emulate):
    """They use instructions that ours do not, and so check the emulator independently."""
    emulate()
    import cupy

    whole = np.random.default_rng(1).integers(-(2**62), 2**62, (3, 50))
    real = whole / 2**45
    for work in (lambda a: a[0] * a[1] // (a[2] >> 40), lambda a: a.sum(axis=1)):
        assert np.array_equal(work(cupy.asarray(whole)).get(), work(whole))
    assert cupy.sin(cupy.asarray(real)).get() == pytest.approx(np.sin(real), rel=1e-14)


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        (r"(i \+= lanes\) \{\s+body\(i\);\s+\})\s+barrier\(\);", r"\1", "a race"),
        (r"workspace = shared_memory \+ first", r"\g<0> + 8192", "of shared memory is outside"),
    ],
    ids=["no barrier", "wrong place"],
)
@pytest.mark.slow
def test_a_fault_planted_in_the_search_is_caught(emulate, monkeypatch, right, wrong, cause):
    gpu, source = emulate(), cuda.cuda_source
    monkeypatch.setattr(cuda, "cuda_source", lambda *given: re.sub(right, wrong, source(*given)))
    with pytest.raises(gs.GpusearchError, match="failed"):
        selftest.differences(small_shop(), gs.Memetic(), 60)
    assert cause in gpu.fault
    assert "methods/" in gpu.fault
