"""The calls that CuPy makes of CUDA's driver and runtime, by their documented names.

Each argument is a word, and each result is written through a pointer.
"""
# ruff: noqa: N802, N815

import ctypes
import itertools
import struct
import time
from types import SimpleNamespace

from tests.emulator.gpu import INVALID_VALUE, CallError, Gpu, Kernel, Module, locate

NO_DEVICE, INVALID_DEVICE, NOT_FOUND, NOT_READY, CAPTURE_UNSUPPORTED = 100, 101, 500, 600, 900
ERRORS = {
    1: (b"CUDA_ERROR_INVALID_VALUE", b"invalid argument"),
    2: (b"CUDA_ERROR_OUT_OF_MEMORY", b"out of memory"),
    46: (b"CUDA_ERROR_DEVICE_UNAVAILABLE", b"CUDA-capable device(s) is/are busy or unavailable"),
    209: (b"CUDA_ERROR_NO_BINARY_FOR_GPU", b"no kernel image is available for execution"),
    500: (b"CUDA_ERROR_NOT_FOUND", b"named symbol not found"),
    700: (b"CUDA_ERROR_ILLEGAL_ADDRESS", b"an illegal memory access was encountered"),
    701: (b"CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES", b"too many resources requested for launch"),
    716: (b"CUDA_ERROR_MISALIGNED_ADDRESS", b"misaligned address"),
    719: (b"CUDA_ERROR_LAUNCH_FAILED", b"unspecified launch failure"),
}
UNKNOWN = b"CUDA_ERROR_UNKNOWN", b"unknown error"
# By their numbers in `cudaDeviceAttr`. Others read as 0.
ATTRIBUTES = {
    1: "maxThreadsPerBlock",
    8: "sharedMemPerBlock",
    10: "warpSize",
    16: "multiProcessorCount",
    39: "maxThreadsPerMultiProcessor",
    75: "major",
    76: "minor",
    97: "sharedMemPerBlockOptin",
}
TO_DEVICE, TO_HOST, WITHIN_DEVICE = 1, 2, 3
MOST_SHARED = 8  # In `CUfunction_attribute`.


def put(pointer, layout, *values):
    content = struct.pack(layout, *values)
    ctypes.memmove(pointer, content, len(content))


def whole(word):
    """An `int`, whose upper half may hold anything."""
    return word % 2**32


class Driver:
    def __init__(self):
        self.gpu = Gpu(devices=64)  # CuPy sizes its tables once, by the first count.
        self.property_layouts = None  # The offset and format of each field of `cudaDeviceProp`.
        self._objects = {}
        self._handles = itertools.count(0x1000, 16)
        self._captures = {}  # The launches so far, by stream.

    def _keep(self, pointer, thing):
        handle = next(self._handles)
        self._objects[handle] = thing
        put(pointer, "Q", handle)

    def _forget(self, handle):
        del self._objects[handle]

    def _device(self, word):
        if not whole(word) < self.gpu.devices:
            raise CallError(INVALID_DEVICE if self.gpu.devices else NO_DEVICE)
        return whole(word)

    def _wait(self):
        if self._captures:
            raise CallError(CAPTURE_UNSUPPORTED)
        self.gpu.wait()

    # Errors and devices.

    def cuGetErrorName(self, status, result):
        self._put_text(result, ERRORS.get(whole(status), UNKNOWN)[0])

    def cuGetErrorString(self, status, result):
        self._put_text(result, ERRORS.get(whole(status), UNKNOWN)[1])

    def _put_text(self, pointer, constant):
        put(pointer, "P", ctypes.cast(ctypes.c_char_p(constant), ctypes.c_void_p).value)

    def cudaGetLastError(self):
        pass

    def cudaDriverGetVersion(self, result):
        put(result, "i", self.gpu.driver)

    def cudaGetDeviceCount(self, result):
        self._device(0)
        put(result, "i", self.gpu.devices)

    cuDriverGetVersion = cudaDriverGetVersion
    cuDeviceGetCount = cudaGetDeviceCount

    def cuInit(self):
        self._device(0)

    def cuDeviceGet(self, result, number):
        put(result, "i", self._device(number))

    def cuDeviceGetName(self, result, length, device):
        put(result, f"{whole(length)}s", self.gpu.card["name"])

    def cuDeviceGetUuid(self, result, device):
        """Each MIG slice has its own. Any byte of it may be zero."""
        put(result, ">QQ", 0, 1 + self._device(device))

    cuDeviceGetUuid_v2 = cuDeviceGetUuid

    def cudaGetDevice(self, result):
        put(result, "i", self._device(self.gpu.current))

    cuCtxGetDevice = cudaGetDevice

    def cuCtxGetCurrent(self, result):
        put(result, "Q", 1 + self.gpu.current)

    def cudaSetDevice(self, device):
        self.gpu.current = self._device(device)

    def cudaDeviceGetAttribute(self, result, attribute, device):
        put(result, "i", self.gpu.card.get(ATTRIBUTES.get(whole(attribute)), 0))

    cuDeviceGetAttribute = cudaDeviceGetAttribute

    def cudaGetDeviceProperties(self, result, device):
        if self.property_layouts is None:  # Each word tells its place, for `install.py` to read.
            put(result, "252i", *range(0, 1008, 4))
            return
        ctypes.memset(result, 0, 1008)
        put(result, "256s16s", self.gpu.card["name"], b"%16d" % (1 + self._device(device)))
        for name, (offset, layout) in self.property_layouts.items():
            put(result + offset, layout, self.gpu.card[name])

    def cudaDeviceGetPCIBusId(self, result, length, device):
        bus = self._device(device) // self.gpu.card.get("slices", 1)
        put(result, "13s", b"0000:%02x:00.0" % bus)

    def cudaDeviceGetLimit(self, result, limit):
        if whole(limit) != 0:  # Only that of the stack.
            raise CallError(INVALID_VALUE)
        put(result, "N", self.gpu.stack_bytes)

    # Memory.

    def cudaMalloc(self, result, size):
        put(result, "Q", self.gpu.allocate(size))

    def cudaFree(self, address):
        if address:
            self.gpu.release(address)

    def cudaHostAlloc(self, result, size):
        memory = ctypes.create_string_buffer(size)
        self._objects[ctypes.addressof(memory)] = memory
        put(result, "Q", ctypes.addressof(memory))

    cudaFreeHost = _forget

    def cudaPointerGetAttributes(self, result, address):
        on_device = address >> 56 > 0
        put(result, "iiQQ", 2 * on_device, self.gpu.current, address * on_device, 0)

    def cudaMemGetInfo(self, free, total):
        put(free, "N", self.gpu.free_bytes)
        put(total, "N", self.gpu.card["totalGlobalMem"])

    def cudaMemcpy(self, target, source, count, kind):
        self.cudaMemcpyAsync(target, source, count, kind)
        if whole(kind) == TO_DEVICE:
            self._wait()

    def cudaMemcpyAsync(self, target, source, count, kind):
        to_device, from_device = (address >> 56 > 0 for address in (target, source))
        if whole(kind) not in (to_device * TO_DEVICE + from_device * TO_HOST, 4):  # 4 is "any".
            raise CallError(INVALID_VALUE)
        if not to_device:
            self._wait()
            self.gpu.downloads.append(count)
        target = locate(target, count) if to_device else target
        ctypes.memmove(target, locate(source, count) if from_device else source, count)

    def cudaMemset(self, address, value, count):
        ctypes.memset(locate(address, count), value % 256, count)

    def cudaMemsetAsync(self, address, value, count, stream):
        self.gpu.streams.add(stream)
        self.cudaMemset(address, value, count)

    # Kernels.

    def cuModuleLoadData(self, result, image):
        self._keep(result, Module(ctypes.string_at(image)))

    cuModuleUnload = _forget

    def cuModuleGetFunction(self, result, handle, text):
        module, name = self._objects[handle], ctypes.string_at(text).decode()
        if name not in module.usage:
            raise CallError(NOT_FOUND)
        self.gpu.usage[name] = module.usage[name]
        self._keep(result, Kernel(module, name, self.gpu.card))

    def cuFuncGetAttribute(self, result, attribute, handle):
        kernel = self._objects[handle]
        usage = kernel.usage
        values = {0: kernel.most_threads, 1: usage["shared"], 3: usage["stack"]}
        values |= {4: usage["registers"], MOST_SHARED: kernel.most_shared}
        put(result, "i", values.get(whole(attribute), 0))

    def cuFuncSetAttribute(self, handle, attribute, value):
        kernel = self._objects[handle]
        most = self.gpu.card["sharedMemPerBlockOptin"] - kernel.usage["shared"]
        if whole(attribute) != MOST_SHARED or whole(value) > most:
            raise CallError(INVALID_VALUE)
        kernel.most_shared = whole(value)

    def cuOccupancyMaxActiveBlocksPerMultiprocessor(self, result, handle, threads, shared):
        blocks = self._objects[handle].resident_blocks(self.gpu.card, whole(threads), shared)
        if blocks < 0:
            raise CallError(INVALID_VALUE)
        put(result, "i", blocks)

    def cuLaunchKernel(self, handle, gx, gy, gz, bx, by, bz, shared, stream, pointers):
        kernel, shape = self._objects[handle], (whole(gx), whole(bx), whole(shared))
        assert set(map(whole, (gy, gz, by, bz))) == {1}, "launches here have one dimension"
        self.gpu.check_launch(kernel, *shape)
        sizes = [size for _, size in kernel.assembly.parameters]
        addresses = (ctypes.c_void_p * len(sizes)).from_address(pointers)
        launch = kernel, *shape, list(map(ctypes.string_at, addresses, sizes))
        if stream in self._captures:
            self._captures[stream].append(launch)
        else:
            self.gpu.streams.add(stream)
            self.gpu.launch(*launch)
        self.gpu.calls.append(kernel.name)

    # Streams, graphs and events.

    def cudaDeviceSynchronize(self):
        self._wait()

    cudaStreamSynchronize = cudaDeviceSynchronize

    def cudaStreamCreate(self, result):
        self._keep(result, None)

    cudaStreamCreateWithFlags = cudaStreamCreateWithPriority = cudaStreamCreate

    def cudaStreamBeginCapture(self, stream):
        if stream not in self._objects:  # Such as the default one.
            raise CallError(CAPTURE_UNSUPPORTED)
        self._captures[stream] = []

    def cudaStreamIsCapturing(self, stream, result):
        put(result, "i", stream in self._captures)

    def cudaStreamEndCapture(self, stream, result):
        self._keep(result, self._captures.pop(stream))

    def cudaGraphInstantiate(self, result, graph):
        self._keep(result, self._objects[graph])

    def cudaGraphLaunch(self, graph, stream):
        self.gpu.streams.add(stream)
        self.gpu.calls.append("graph")
        for launch in self._objects[graph]:
            self.gpu.launch(*launch)

    def cudaEventCreateWithFlags(self, result):
        self._keep(result, SimpleNamespace(moment=None, behind=0))

    def cudaEventRecord(self, handle):
        event = self._objects[handle]
        event.moment, event.behind = time.perf_counter(), len(self.gpu.launches)

    def cudaEventQuery(self, handle):
        if self._objects[handle].behind > self.gpu.awaited:
            raise CallError(NOT_READY)

    def cudaEventSynchronize(self, handle):
        if self._objects[handle].behind > self.gpu.awaited:
            self._wait()

    def cudaEventElapsedTime(self, result, earlier, later):
        self.cudaEventQuery(later)
        put(result, "f", 1000 * (self._objects[later].moment - self._objects[earlier].moment))

    cudaStreamDestroy = cudaEventDestroy = _forget
    cudaGraphDestroy = cudaGraphExecDestroy = _forget
