"""The state of the emulated GPUs, which a test sets up and looks into."""

import ctypes
import functools
import json
import sys
from types import SimpleNamespace

from tests.emulator import cards, machine, ptx
from tests.emulator.assembler import Assembly

INVALID_VALUE, OUT_OF_MEMORY, LAUNCH_OUT_OF_RESOURCES = 1, 2, 701
DEFAULT_STACK = 1024  # Each thread has this much from the start.


class CallError(Exception):
    """Makes a call of the driver or the runtime return this status."""

    def __init__(self, status):
        self.status = status


@functools.lru_cache(maxsize=8)
class Module:
    """Its image is what `compiler.py` makes. Reading one takes a while, so recent ones are kept."""

    def __init__(self, image):
        content = json.loads(image)
        self.ptx, self.usage = ptx.Module(content["ptx"]), content["usage"]
        self.assembly = functools.cache(lambda name: Assembly(self.ptx, name, self._address_of))
        self._addresses = {}

    def _address_of(self, variable):
        if variable.name not in self._addresses:
            values = (
                (ptx.number(value) % 256**variable.width).to_bytes(variable.width, "little")
                for value in variable.values
            )
            content = b"".join(values).ljust(variable.size, b"\0")
            address = self._addresses[variable.name] = machine.library().allocate(len(content))
            ctypes.memmove(locate(address, len(content)), content, len(content))
        return self._addresses[variable.name]


class Kernel:
    def __init__(self, module, name, card):
        self.name, self._module = name, module
        self.usage = module.usage[name]
        self.most_threads = module.ptx.functions[name].most_threads
        self.most_shared = card["sharedMemPerBlock"] - self.usage["shared"]

    @property
    def assembly(self):
        return self._module.assembly(self.name)

    def resident_blocks(self, card, threads, shared_bytes):
        used = self.usage["registers"], self.usage["shared"], self.most_shared
        return machine.resident_blocks(card, *used, threads, shared_bytes)


def locate(address, count):
    if not (place := machine.library().locate(address, count)):
        raise CallError(INVALID_VALUE)
    return place


class Gpu:
    """Kernels run at once, but the host learns of their end or their fault only by waiting."""

    def __init__(self, card=cards.SMALL, devices=1, seed=1, driver=13000):
        self.card, self.devices, self.seed, self.driver = card, devices, seed, driver
        self.refusals = {}  # A status to return, by the name of a call.
        self.instead = None  # A function to call with each launch, in place of running it.
        self.usage = {}  # What ptxas reported of each kernel that was looked up.
        self.launches = []
        self.downloads = []  # The size of each copy to the host.
        self.calls = []  # That put work on the device, by name.
        self.streams = set()  # That kernels, graphs and fills were put on.
        self.waits = 0  # How often a real GPU would have kept the host waiting.
        self.awaited = 0  # Launches.
        self.current = 0
        self.used = set()  # Devices that have run a kernel.
        self.allocations = {}
        self.stack_bytes = DEFAULT_STACK
        self.fault = None  # Its cause.
        self.sticky = self._coming = 0  # The status of every call after a fault.

    @property
    def allocated(self):
        return sum(self.allocations.values())

    @property
    def free_bytes(self):
        return self.card["totalGlobalMem"] - self.allocated - self._stacks(self.stack_bytes)

    def allocate(self, size):
        if size > self.free_bytes or not (address := machine.library().allocate(size)):
            raise CallError(OUT_OF_MEMORY)
        self.allocations[address] = size
        return address

    def release(self, address):
        self.allocations.pop(address, None)
        machine.library().release(address)

    def wait(self):
        self.waits += self.awaited < len(self.launches)
        self.awaited = len(self.launches)
        self.sticky = self._coming
        if self.sticky:
            raise CallError(self.sticky)

    def check_launch(self, kernel, blocks, threads, shared):
        if not (1 <= threads <= kernel.most_threads and blocks >= 1) or shared > kernel.most_shared:
            raise CallError(INVALID_VALUE)
        if kernel.resident_blocks(self.card, threads, shared) < 1:
            raise CallError(LAUNCH_OUT_OF_RESOURCES)
        # The driver enlarges the stacks of all threads that the device could hold, for good.
        stack = max(self.stack_bytes, kernel.usage["stack"])
        if self._stacks(stack) - self._stacks(self.stack_bytes) > self.free_bytes:
            raise CallError(OUT_OF_MEMORY)
        self.stack_bytes = stack

    def launch(self, kernel, blocks, threads, shared, arguments):
        launch = SimpleNamespace(kernel=kernel.name, blocks=blocks, threads=threads, shared=shared)
        launch.arguments, launch.assembly = arguments, kernel.assembly
        self.launches.append(launch)
        self.used.add(self.current)
        if self._coming:
            return
        if self.instead and not kernel.name.startswith("number_"):
            self.instead(launch)
            return
        parameters = bytearray(kernel.assembly.sizes["param"])
        for (offset, size), content in zip(kernel.assembly.parameters, arguments, strict=True):
            parameters[offset : offset + size] = content
        seed = self.seed * 100_000 + len(self.launches)
        launch.counts, launch.busiest, self._coming, cause = machine.run(
            kernel.assembly, parameters, blocks, threads, shared, seed
        )
        if cause:
            self.fault = f"{kernel.name}: {cause}"
            print(f"emulator: {self.fault}", file=sys.stderr)

    def _stacks(self, each):
        threads = self.card["multiProcessorCount"] * self.card["maxThreadsPerMultiProcessor"]
        return threads * (each - DEFAULT_STACK)
