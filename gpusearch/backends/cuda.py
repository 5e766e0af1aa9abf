"""The cuda backend: the kernels as a CuPy `RawModule`, on one GPU and its current stream."""

import contextlib
import ctypes
import importlib.util
import math
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Argument, Backend, CompileError, Launch, Module
from gpusearch.backends.cache import cache_folder
from gpusearch.backends.source import PROBE, Program
from gpusearch.backends.structs import Struct
from gpusearch.errors import GpusearchError

# Fused multiply-adds would round differently from other backends.
OPTIONS = ("--std=c++17", "--fmad=false")

WARP = 32
BLOCK_LANES = 256  # At most.
WIDE_LANES = 128
SHARED_WITHOUT_OPT_IN = 48 * 1024
WORKSPACE_SHARE = 0.25  # Of global memory, at most. Beyond it, teams take turns.
MAILBOX_BYTES = 64  # For each warp of a wide team, as in `lanes_cuda.cuh`.

NO_DRIVER = "there is no NVIDIA driver", "run on a machine with a GPU"
CUPY_FIX = "install gpusearch's `cuda12` or `cuda13` extra, to match the driver in `nvidia-smi`"
MEMORY_FIX = "use fewer islands or members"
FAULT_FIX = "run a problem of your own with check=True, and otherwise `gpusearch doctor`"


class NoGpuError(GpusearchError):
    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(f"{cause}; {fix}")
        self.cause = cause
        self.fix = fix


def import_cupy() -> Any:
    # CuPy makes its cache folder on import, and fails if the home folder is read-only.
    os.environ.setdefault("CUPY_CACHE_DIR", str(cache_folder() / "cupy"))
    try:
        import cupy
    except Exception as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "CuPy is not installed" if missing else f"CuPy does not import ({gist(error)})"
        raise NoGpuError(cause, CUPY_FIX) from error
    return cupy


def require_driver() -> None:
    """Spares a machine without a GPU the second that importing CuPy takes."""
    if "cupy" not in sys.modules and importlib.util.find_spec("cupy"):
        try:
            ctypes.CDLL("libcuda.so.1")
        except OSError:
            raise NoGpuError(*NO_DRIVER) from None


def count_devices() -> int:
    runtime = import_cupy().cuda.runtime
    try:
        count = int(runtime.getDeviceCount())
    except runtime.CUDARuntimeError as error:
        if driver_version() is None:
            raise NoGpuError(*NO_DRIVER) from error
        if "NoDevice" not in str(error):
            raise NoGpuError(f"CUDA does not start ({gist(error)})", CUPY_FIX) from error
        count = 0
    if count == 0:
        fix = "ask the scheduler for one, and check CUDA_VISIBLE_DEVICES"
        raise NoGpuError("no GPU is visible", fix)
    return count


def driver_version() -> str | None:
    """The newest CUDA that the driver supports."""
    version = import_cupy().cuda.runtime.driverGetVersion()
    return f"CUDA {version // 1000}.{version % 1000 // 10}" if version else None


def gist(error: Exception) -> str:
    text = error.log if isinstance(error, CompileError) else str(error)
    lines = [line.strip() for line in text.splitlines() if line.strip(" =")]
    return lines[0] if lines else type(error).__name__


def cuda_source(program: Program, shared_limit: int) -> str:
    """The source for a device that gives a block at most `shared_limit` bytes of shared memory."""
    return program.source(
        BUILD_CUDA=1,
        BLOCK_LANES=BLOCK_LANES,
        TEAM_LANES=WIDE_LANES if program.wide else WARP,
        SHARED_LIMIT=shared_limit - _reserved_bytes(program),
    )


def _reserved_bytes(program: Program) -> int:
    return WIDE_LANES // WARP * MAILBOX_BYTES if program.wide else 0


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

    def compile(self, program: Program) -> Module:
        return CudaModule(self, program)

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


class Grid(Struct, cpp="Grid"):
    teams: int
    round: int
    workspaces: DeviceArray


@dataclass(frozen=True)
class Shape:
    """How one kernel's teams are laid on the device."""

    function: Any
    teams_per_block: int
    resident_blocks: int
    shared_bytes: int  # For each block.
    global_bytes: int  # For each resident team, if its workspace does not fit in shared memory.

    def blocks(self, teams: int) -> int:
        return min(math.ceil(teams / self.teams_per_block), self.resident_blocks)

    def workspace_bytes(self, teams: int) -> int:
        return self.blocks(teams) * self.teams_per_block * self.global_bytes


class CudaModule(Module):
    def __init__(self, backend: CudaBackend, program: Program) -> None:
        program = program.extended(structs=[Grid])
        super().__init__(program)
        self._backend = backend
        self._lanes = WIDE_LANES if program.wide else WARP
        self._reserved = _reserved_bytes(program)
        self._shared_limit = int(backend.properties["sharedMemPerBlockOptin"])
        source = cuda_source(program, self._shared_limit)
        self._module = backend.cupy.RawModule(code=source, options=OPTIONS)
        try:
            self._module.compile()
        except backend.cupy.cuda.compiler.CompileException as error:
            raise CompileError("NVRTC", error.get_message()) from None
        self._shapes = {kernel: self._shape(kernel) for kernel in program.kernels()}
        self._workspaces = DeviceArray(backend, np.uint8, 0)

    def repeat(self, launches: Sequence[Launch], rounds: int) -> None:
        prepared = []
        for kernel, teams, arguments in (launch for launch in launches if launch.teams):
            shape = self._shapes[kernel]
            if shape.workspace_bytes(teams) > self._workspaces.count:
                self._workspaces = DeviceArray(self._backend, np.uint8, self._global_bytes(teams))
            prepared.append((shape, teams, tuple(map(self._for_cupy, arguments))))
        with self._backend.explaining_faults():
            for round_number in range(rounds):
                for shape, teams, given in prepared:
                    grid = Grid(teams=teams, round=round_number, workspaces=self._workspaces)
                    shape.function(
                        (shape.blocks(teams),),
                        (shape.teams_per_block * self._lanes,),
                        (self._for_cupy(grid), *given),
                        shared_mem=shape.shared_bytes,
                    )

    def number(self, name: str) -> int:
        result = DeviceArray(self._backend, np.int64, 1)
        self._module.get_function(f"number_{name}")((1,), (1,), (result.memory,))
        return int(result.read()[0])

    def concurrent_teams(self, kernel: str) -> int:
        return self._shapes[kernel].resident_blocks * self._shapes[kernel].teams_per_block

    def workspace_bytes(self, teams: int) -> int:
        # The driver reserves a stack for every thread that the device could hold.
        properties = self._backend.properties
        threads = properties["multiProcessorCount"] * properties["maxThreadsPerMultiProcessor"]
        stack = max(shape.function.local_size_bytes for shape in self._shapes.values())
        return self._global_bytes(teams) + int(threads * stack)

    def _global_bytes(self, teams: int) -> int:
        return max(shape.workspace_bytes(teams) for shape in self._shapes.values())

    def usage(self, kernel: str) -> dict[str, int]:
        """What a thread and a team take, and the warps on a multiprocessor that follow."""
        shape, count = self._shapes[kernel], self._backend.properties["multiProcessorCount"]
        return {
            "registers": shape.function.num_regs,
            "local": shape.function.local_size_bytes,
            "shared": shape.shared_bytes // shape.teams_per_block,
            "warps": self.concurrent_teams(kernel) * self._lanes // WARP // count,
        }

    def _shape(self, kernel: str) -> Shape:
        """The block size that keeps the most teams resident, by the driver's own reckoning."""
        function = self._module.get_function(kernel)
        workspace, common = (
            math.ceil(self.number(f"{kernel}_{part}") / 8) * 8 for part in ("workspace", "common")
        )
        room = self._shared_limit - self._reserved
        shared = workspace if workspace <= room else 0
        base = self._reserved + (common if workspace + common <= room else 0)
        most = BLOCK_LANES // WARP if self._lanes == WARP else 1
        most = min(most, (self._shared_limit - base) // shared) if shared else most
        memory = WORKSPACE_SHARE * self._backend.properties["totalGlobalMem"]
        affordable = max(int(memory / max(workspace - shared, 1)), 1)
        most = min(most, affordable)
        if base + most * shared > SHARED_WITHOUT_OPT_IN:
            function.max_dynamic_shared_size_bytes = base + most * shared
        occupancy = self._backend.cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
        shapes = []
        for teams in range(1, most + 1):
            block_bytes = base + teams * shared
            blocks = occupancy(function.kernel.ptr, teams * self._lanes, block_bytes)
            blocks *= self._backend.properties["multiProcessorCount"]
            blocks = min(blocks, affordable // teams)
            shapes.append(Shape(function, teams, blocks, block_bytes, workspace - shared))
        # Of equals the first wins: small blocks spread a few teams over more multiprocessors.
        return max(shapes, key=lambda shape: shape.teams_per_block * shape.resident_blocks)

    def _for_cupy(self, argument: Argument) -> Any:
        if isinstance(argument, DeviceArray):
            return argument.memory
        if isinstance(argument, Struct):
            # CuPy passes a NumPy array of one record by value, as a struct.
            content = self.pack(argument)
            return np.frombuffer(content, [("words", np.int64, (len(content) // 8,))])
        return np.float64(argument) if isinstance(argument, float) else np.int64(argument)
