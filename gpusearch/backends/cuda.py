"""The cuda backend: the kernels as a CuPy `RawModule`, on one GPU and its current stream."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend, CompileError
from gpusearch.backends.cuda_devices import (
    CUPY_FIX,
    NoGpuError,
    count_devices,
    driver_version,
    gist,
    import_cupy,
    require_driver,
)
from gpusearch.backends.cuda_module import (
    BLOCK_LANES,
    WARP,
    WIDE_LANES,
    CudaModule,
    Grid,
    reserved_bytes,
)
from gpusearch.backends.source import PROBE, Program
from gpusearch.errors import GpusearchError

__all__ = ["OPTIONS", "CudaBackend", "cuda_source", "import_cupy"]

# Fused multiply-adds would round differently from other backends.
OPTIONS = ("--std=c++17", "--fmad=false")

MEMORY_FIX = "use fewer islands or members"
FAULT_FIX = "run a problem of your own with check=True, and otherwise `gpusearch doctor`"


def cuda_source(program: Program, shared_limit: int) -> str:
    """The source for a device that gives a block at most `shared_limit` bytes of shared memory."""
    return program.source(
        BUILD_CUDA=1,
        BLOCK_LANES=BLOCK_LANES,
        TEAM_LANES=WIDE_LANES if program.wide else WARP,
        SHARED_LIMIT=shared_limit - reserved_bytes(program),
    )


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, position: int = 0) -> None:
        """Takes the GPU at `position` among the visible ones, wrapping round."""
        require_driver()
        self.cupy = import_cupy()
        number = position % count_devices()
        try:
            self.device = self.cupy.cuda.Device(number)
            self.device.use()
            self.properties = self.cupy.cuda.runtime.getDeviceProperties(number)
            # A device can be listed and still be busy, or lack NVRTC. Only a launch shows that.
            self.compile(PROBE).number("lanes")
        except Exception as error:
            raise NoGpuError(f"GPU {number} does not work ({gist(error)})", CUPY_FIX) from error
        self.identity = self.device.pci_bus_id
        gibibytes = self.properties["totalGlobalMem"] / 2**30
        self.description = f"GPU {number}, {self.properties['name'].decode()}, {gibibytes:.0f} GiB"

    def compile(self, program: Program) -> CudaModule:
        program = program.extended(structs=[Grid])
        source = cuda_source(program, int(self.properties["sharedMemPerBlockOptin"]))
        compiled = self.cupy.RawModule(code=source, options=OPTIONS)
        try:
            compiled.compile()
        except self.cupy.cuda.compiler.CompileException as error:
            raise CompileError("NVRTC", error.get_message()) from None
        return CudaModule(self, program, compiled)

    def toolchain(self) -> str:
        major, minor = self.cupy.cuda.nvrtc.getVersion()
        return f"CuPy {self.cupy.__version__}, NVRTC {major}.{minor}, driver for {driver_version()}"

    def free_bytes(self) -> int:
        # CuPy's pool keeps what earlier runs freed, and the driver counts that as taken.
        self.cupy.get_default_memory_pool().free_all_blocks()
        return int(self.device.mem_info[0])

    def synchronize(self) -> None:
        with self.explaining_faults():
            self.device.synchronize()

    def mark(self) -> Any:
        with self.explaining_faults():
            event = self.cupy.cuda.Event()
            event.record(self.cupy.cuda.get_current_stream())
        return event

    def seconds_between(self, earlier: Any, later: Any) -> float:
        with self.explaining_faults():
            later.synchronize()
        return float(self.cupy.cuda.get_elapsed_time(earlier, later)) / 1000

    @contextlib.contextmanager
    def explaining_faults(self) -> Iterator[None]:
        """A kernel's fault shows only in a later call, and as an error of either kind."""
        cuda = self.cupy.cuda
        try:
            yield
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            # The driver reserves each thread's stack at a launch, outside CuPy's pool.
            is_full = "out of memory" in str(error).lower()
            fix = MEMORY_FIX if is_full else FAULT_FIX
            raise GpusearchError(f"{self.description} failed ({gist(error)}); {fix}") from error

    def allocate(self, size: int) -> Any:
        try:
            with self.explaining_faults():
                return self.cupy.zeros(size, np.uint8)
        except self.cupy.cuda.memory.OutOfMemoryError as error:
            message = f"{self.description} ran out of memory; {MEMORY_FIX}"
            raise GpusearchError(message) from error

    def address(self, memory: Any) -> int:
        return int(memory.data.ptr)

    def download(self, memory: Any) -> NDArray[np.uint8]:
        with self.explaining_faults():
            values: NDArray[np.uint8] = memory.get()
        return values

    def upload(self, memory: Any, values: NDArray[np.uint8]) -> None:
        with self.explaining_faults():
            memory.set(values)
