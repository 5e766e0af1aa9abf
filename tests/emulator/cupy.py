"""A strict stand-in for the few CuPy calls that the cuda backend makes.

It refuses what a GPU would refuse, or would silently get wrong. An instance takes the place of
the `cupy` module.
"""

import functools
import math
import re
import struct
import time
import weakref
from types import SimpleNamespace

import numpy as np

from tests.emulator.device import CompileException, Device, build_module

DEFAULT_SHARED_LIMIT = 48 * 1024

# From the CUDA C++ Programming Guide's table of compute capabilities, and NVIDIA's data sheets.
A100 = {
    "name": b"emulated A100",
    "totalGlobalMem": 40 * 2**30,
    "multiProcessorCount": 108,
    "sharedMemPerBlockOptin": 163 * 1024,
    "sharedMemPerMultiprocessor": 164 * 1024,
    "reservedSharedMemPerBlock": 1024,
    "maxBlocksPerMultiProcessor": 32,
    "maxThreadsPerMultiProcessor": 2048,
}
T4 = {
    "name": b"emulated T4",
    "totalGlobalMem": 16 * 2**30,
    "multiProcessorCount": 40,
    "sharedMemPerBlockOptin": 64 * 1024,
    "sharedMemPerMultiprocessor": 64 * 1024,
    "reservedSharedMemPerBlock": 0,
    "maxBlocksPerMultiProcessor": 16,
    "maxThreadsPerMultiProcessor": 1024,
}
H100 = {
    **A100,
    "name": b"emulated H100",
    "totalGlobalMem": 80 * 2**30,
    "multiProcessorCount": 132,
    "sharedMemPerBlockOptin": 227 * 1024,
    "sharedMemPerMultiprocessor": 228 * 1024,
}
REGISTERS = 64 * 1024  # Of a multiprocessor, on all three.
MOST_REGISTERS = 128  # That the kernels' launch bounds leave to a thread.
# One block of several warps at a time, so that teams share blocks and take turns in their places.
SMALL = {**A100, "name": b"emulated GPU", "multiProcessorCount": 1, "maxBlocksPerMultiProcessor": 1}
NO_SHARED_MEMORY = {**SMALL, "sharedMemPerBlockOptin": 0}


class CUDARuntimeError(RuntimeError):
    pass


class CUDADriverError(RuntimeError):
    pass


class OutOfMemoryError(MemoryError):
    pass


class Array:
    """Bytes on the device. A slice keeps its base alive, as in CuPy."""

    def __init__(self, device, address, size, base=None):
        self._device = device
        self._base = base
        self.data = SimpleNamespace(ptr=address)
        self.size = size

    def __getitem__(self, part):
        start, stop, step = part.indices(self.size)
        assert step == 1
        return Array(self._device, self.data.ptr + start, stop - start, self)

    def __array__(self, *arguments, **keywords):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def get(self):
        self._device.wait()
        return np.frombuffer(self._device.read(self.data.ptr, self.size), np.uint8).copy()

    def set(self, values):
        if not isinstance(values, np.ndarray) or values.dtype != np.uint8:
            raise TypeError("only a NumPy array of the same type can be set")
        if values.shape != (self.size,):
            raise ValueError("shape mismatch")
        self._device.wait()
        self._device.write(self.data.ptr, values.tobytes())

    def copy(self):
        return Typed(
            np.frombuffer(self._device.read(self.data.ptr, self.size, on_device=True), np.uint8)
        )

    def __setitem__(self, part, source):
        assert isinstance(source, Typed), "a host array cannot be assigned to a device array"
        self[part].set(source._values)


class Typed:
    """What a Python objective that stays on the device works with."""

    __cuda_array_interface__ = None
    __array__ = Array.__array__

    def __init__(self, values):
        self._values = values
        self.shape, self.dtype, self.ndim = values.shape, values.dtype, values.ndim

    def __getattr__(self, name):
        if name not in ("view", "reshape", "astype", "sum"):
            raise AttributeError(name)
        return lambda *given, **named: Typed(getattr(self._values, name)(*given, **named))


class Event:
    def __init__(self, device):
        self._device = device
        self.moment = None

    def record(self, stream):
        self.moment, self._behind = time.perf_counter(), self._device.launched

    def is_done(self):
        return self.moment is not None and self._behind <= self._device.awaited

    def synchronize(self):
        if not self.is_done():
            self._device.wait()


def get_elapsed_time(earlier, later):
    if not (earlier.is_done() and later.is_done()):
        raise CUDARuntimeError("cudaErrorNotReady: device not ready")
    return 1000 * (later.moment - earlier.moment)


class Kernel:
    def __init__(self, cupy, name, address, parameters, shared_limit):
        self.name = name
        self.num_regs = cupy.registers.get(name, MOST_REGISTERS)
        self.local_size_bytes = cupy.stack_bytes
        self._shared_limit = shared_limit
        self._cupy = cupy
        self._parameters = parameters
        self.kernel = SimpleNamespace(ptr=address)
        cupy.kernels[address] = self
        cupy.shared_limits[address] = DEFAULT_SHARED_LIMIT

    @property
    def max_dynamic_shared_size_bytes(self):
        return self._cupy.shared_limits[self.kernel.ptr]

    @max_dynamic_shared_size_bytes.setter
    def max_dynamic_shared_size_bytes(self, size):
        if size > self._cupy.properties["sharedMemPerBlockOptin"]:
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: more shared memory than there is")
        self._cupy.shared_limits[self.kernel.ptr] = size

    def __call__(self, grid, block, arguments, *, shared_mem=0):
        if not all(isinstance(part, tuple) for part in (grid, block, arguments)):
            raise TypeError("the grid, the block and the arguments must be tuples")
        (blocks,), (threads,) = grid, block
        if not (1 <= threads <= 1024 and 1 <= blocks < 2**31):
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: too many or too few threads")
        if shared_mem > self.max_dynamic_shared_size_bytes:
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: shared memory without the opt-in")
        packed = [_pack(*pair) for pair in zip(arguments, self._parameters, strict=True)]
        cupy = self._cupy
        launch = SimpleNamespace(
            kernel=self.name, blocks=blocks, threads=threads, shared=shared_mem, arguments=arguments
        )
        cupy.launches.append(launch)
        cupy.device.launched += 1
        if cupy.instead and not self.name.startswith("number_"):
            cupy.instead(launch)
            return
        seed = cupy.seed * 100_000 + len(cupy.launches)
        launch.profile = cupy.device.launch(
            self.kernel.ptr, blocks, threads, (shared_mem, self._shared_limit), seed, packed
        )
        launch.arguments = None  # They would keep their memory taken.


def _pack(argument, parameter):
    if isinstance(argument, Array):
        letter, content = "p", struct.pack("Q", argument.data.ptr)
    elif isinstance(argument, np.ndarray):
        if argument.size != 1 or argument.dtype.names is None:
            raise TypeError("a host array cannot be a kernel's argument")
        letter, content = "s", argument.tobytes()
    else:
        scalar = np.asarray(argument)
        letter, content = scalar.dtype.kind.replace("u", "i"), scalar.tobytes()
    if (letter, len(content)) != parameter:
        raise TypeError(f"the kernel takes {parameter}, but was given {letter, len(content)}")
    return content


class StandIn:
    __version__ = "stand-in"

    def __init__(self, properties=SMALL, devices=1, seed=1, edit=lambda source: source):
        self.properties = properties
        self.seed = seed
        self.device = Device()
        self.launches = []
        self.shared_limits = {}
        self.used_device = None
        self.allocated = 0
        self.kernels = {}
        self.registers = {}  # By kernel, where a real compiler has told.
        self.stack_bytes = 0  # Of each thread, in every kernel.
        self.traced = False  # Whether modules are built for profiles, without sanitizers.
        self.instead = None  # A function to call with each launch, in place of running it.
        self._devices = devices
        self._edit = edit
        self.cuda = SimpleNamespace(
            Device=self._describe_device,
            runtime=SimpleNamespace(
                CUDARuntimeError=CUDARuntimeError,
                driverGetVersion=lambda: 13000,
                getDeviceCount=self._count_devices,
                getDeviceProperties=lambda number: dict(properties),
            ),
            driver=SimpleNamespace(
                CUDADriverError=CUDADriverError,
                occupancyMaxActiveBlocksPerMultiprocessor=self._occupancy,
            ),
            Event=lambda: Event(self.device),
            get_current_stream=lambda: None,
            get_elapsed_time=get_elapsed_time,
            compiler=SimpleNamespace(CompileException=CompileException),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            nvrtc=SimpleNamespace(getVersion=lambda: (13, 0)),
        )

    def zeros(self, size, dtype):
        assert dtype is np.uint8
        if self.allocated + size > self.properties["totalGlobalMem"]:
            raise OutOfMemoryError
        array = Array(self.device, self.device.allocate(size), size)
        self.allocated += size
        weakref.finalize(array, self._release, array.data.ptr, size)
        return array

    def get_default_memory_pool(self):
        return SimpleNamespace(free_all_blocks=lambda: None)

    def RawModule(self, *, code, options):  # noqa: N802
        assert isinstance(options, tuple)
        limit = re.search(r"#define SHARED_LIMIT (\d+)", code)
        source = self._edit(
            code.replace(limit[0], "#define SHARED_LIMIT emulated_shared_limit") if limit else code
        )
        module = functools.cache(lambda: self.device.load(build_module(source, self.traced)))

        def get_function(name):
            address, parameters = self.device.find(module(), name)
            if not address:
                raise CUDADriverError(f"CUDA_ERROR_NOT_FOUND: {name}")
            return Kernel(self, name, address, parameters, int(limit[1]) if limit else 0)

        return SimpleNamespace(compile=module, get_function=get_function)

    def _release(self, address, size):
        self.device.release(address)
        self.allocated -= size

    def _count_devices(self):
        if self._devices == 0:
            raise CUDARuntimeError("cudaErrorNoDevice: no CUDA-capable device is detected")
        return self._devices

    def _describe_device(self, number):
        if not 0 <= number < self._devices:
            raise CUDARuntimeError("cudaErrorInvalidDevice: invalid device ordinal")
        total = self.properties["totalGlobalMem"]
        return SimpleNamespace(
            use=lambda: setattr(self, "used_device", number),
            synchronize=self.device.wait,
            pci_bus_id=f"0000:{number:02}:00.0",
            mem_info=(total - self.allocated, total),
        )

    def _occupancy(self, kernel, threads, shared_bytes):
        properties = self.properties
        if shared_bytes > self.shared_limits[kernel]:
            return 0
        shared_bytes += properties["reservedSharedMemPerBlock"]
        # Registers go to a warp in 256s, from the quarter of them that its scheduler has.
        warps = 4 * (REGISTERS // 4 // (256 * math.ceil(self.kernels[kernel].num_regs / 8)))
        return min(
            warps // (threads // 32),
            properties["maxBlocksPerMultiProcessor"],
            properties["maxThreadsPerMultiProcessor"] // threads,
            properties["sharedMemPerMultiprocessor"] // max(128 * math.ceil(shared_bytes / 128), 1),
        )
