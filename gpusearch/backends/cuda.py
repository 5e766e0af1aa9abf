"""The cuda backend: the kernels as a CuPy `RawModule`, on one GPU and its current stream."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends import cuda_advice, cuda_driver, cuda_errors
from gpusearch.backends.base import Backend, CompileError
from gpusearch.backends.cuda_devices import (
    cache_in_memory,
    count_devices,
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
        cuda_errors.quieten_destructors(has_failed=False)
        try:
            self.device = self.cupy.cuda.Device(number)
            self.device.use()
            self.properties = self.cupy.cuda.runtime.getDeviceProperties(number)
            name, size = self.properties["name"].decode(), self.properties["totalGlobalMem"]
            self.description = f"GPU {number}, {name}, {size / 2**30:.0f} GiB"
            # A device can be listed and still be busy, or lack NVRTC. Only a launch shows that.
            self.compile(PROBE).number("lanes")
        except Exception as error:
            raise cuda_advice.diagnose(self.cupy, error, number) from error
        self.identity = cuda_driver.uuid(number) or self.device.pci_bus_id

    def compile(self, program: Program) -> CudaModule:
        program = program.extended(structs=[Grid])
        source = cuda_source(program, int(self.properties["sharedMemPerBlockOptin"]))
        with self.explaining_faults():
            try:
                compiled = self._build(source)
            except OSError:  # Its cache has no room.
                cache_in_memory()
                compiled = self._build(source)
            return CudaModule(self, program, compiled)

    def _build(self, source: str) -> Any:
        compiled = self.cupy.RawModule(code=source, options=OPTIONS)
        try:
            compiled.compile()
        except self.cupy.cuda.compiler.CompileException as error:
            raise CompileError("NVRTC", error.get_message()) from None
        return compiled

    def toolchain(self) -> str:
        major, minor = self.cupy.cuda.nvrtc.getVersion()
        driver = cuda_driver.version_name()
        return f"CuPy {self.cupy.__version__}, NVRTC {major}.{minor}, driver for {driver}"

    def free_bytes(self) -> int:
        pool = self.cupy.get_default_memory_pool()
        if pool.used_bytes() > self.properties["totalGlobalMem"] / 100:
            gc.collect()  # An earlier run's arrays may be waiting for that.
        with self.explaining_faults():
            pool.free_all_blocks()  # The driver counts what the pool keeps as taken.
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
        try:
            yield
        except GpusearchError:
            raise
        except Exception as error:
            if library := cuda_errors.missing_library(error):
                raise cuda_advice.without_library(self.cupy, library) from error
            if (status := cuda_errors.status_of(error)) is None:
                raise
            cuda_errors.quieten_destructors(has_failed=status in cuda_errors.FATAL)
            if isinstance(error, MemoryError):
                message = f"{self.description} ran out of memory; {MEMORY_FIX}"
                raise GpusearchError(message) from error
            # The driver reserves each thread's stack at a launch, outside CuPy's pool.
            fix = MEMORY_FIX if status == cuda_errors.OUT_OF_MEMORY else FAULT_FIX
            cause = cuda_errors.gist(error)
            raise GpusearchError(f"{self.description} failed ({cause}); {fix}") from error

    def allocate(self, size: int) -> Any:
        with self.explaining_faults():
            return self.cupy.zeros(size, np.uint8)

    def address(self, memory: Any) -> int:
        return int(memory.data.ptr)

    def download(self, memory: Any) -> NDArray[np.uint8]:
        with self.explaining_faults():
            values: NDArray[np.uint8] = memory.get()
        return values

    def upload(self, memory: Any, values: NDArray[np.uint8]) -> None:
        with self.explaining_faults():
            memory.set(values)
