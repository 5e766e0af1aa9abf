"""Builds the emulated device and its modules, and talks to its process."""

import functools
import os
import re
import struct
import subprocess
import tempfile
from pathlib import Path

from gpusearch.backends.cache import cached

HERE = Path(__file__).parent
COMMON = [
    "g++",
    "-std=c++17",
    "-O0",
    "-fno-exceptions",
    "-fvisibility-inlines-hidden",
    "-ffp-contract=off",
    "-fno-strict-aliasing",
]
SANITIZERS = [
    "-fsanitize=address,undefined,bounds-strict",
    "-fno-sanitize-recover=all",
    # These halve the time to compile. A null or wild pointer is still caught when it is used.
    "-fno-sanitize=null,pointer-overflow,vptr,object-size",
    "--param=asan-instrumentation-with-call-threshold=0",
    "--param=asan-stack=0",
]
# The hooks of ThreadSanitizer and of coverage lead to `profile.cpp`. Code keeps the source's order.
TRACING = [
    "-O1",
    "-fno-thread-jumps",
    "-fno-reorder-blocks",
    "-DTRACED",
    "-fsanitize=thread",
    "--param=tsan-instrument-func-entry-exit=0",
    "-fsanitize-coverage=trace-pc",
]
PROFILE = "issued", "active", "busy", "barriers", "sectors", "fewest_sectors"
ALLOCATE, RELEASE, WRITE, READ, LOAD, FIND, LAUNCH = range(7)


class DeviceFaultError(RuntimeError):
    """The device's process died, with a sanitizer's or the scheduler's report."""


class CompileException(Exception):  # noqa: N818
    def get_message(self):
        return str(self)


def _compile(*arguments):
    run = subprocess.run([*COMMON, *map(str, arguments)], capture_output=True, text=True)
    if run.returncode:
        raise CompileException(run.stderr)


@functools.cache
def _key():
    version = subprocess.run(["g++", "--version"], capture_output=True, text=True).stdout
    sources = sorted(HERE.glob("*.?pp"))
    return [version, *COMMON, *SANITIZERS, *(path.read_text() for path in sources)]


def _build_device(output):
    objects = [output.with_suffix(f".{name}.o") for name in ("fibers", "profile")]
    for name, path in zip(("fibers", "profile"), objects, strict=True):
        _compile("-O2", "-fcf-protection=none", "-c", HERE / f"{name}.cpp", "-o", path)
    _compile(*SANITIZERS, HERE / "device.cpp", *objects, "-rdynamic", "-ldl", "-o", output)


def build_module(source, traced=False):
    flags = TRACING if traced else SANITIZERS

    def build(output):
        path = output.with_suffix(".cpp")
        path.write_text(f'#include "{HERE / "cuda.hpp"}"\n{source}')
        expanded = subprocess.run(["g++", "-E", "-P", path], capture_output=True, text=True).stdout
        names = re.findall(r'extern "C"\s+void\s+(\w+)\((?:Grid|int64\*)', expanded)
        with path.open("a") as file:
            for name in names:
                file.write(
                    f"EMULATED_{'NUMBER' if name.startswith('number_') else 'KERNEL'}({name})\n"
                )
        # Linked without those flags, it finds their hooks in the device.
        _compile(*flags, "-fPIC", "-fno-gnu-unique", "-c", path, "-o", path.with_suffix(".o"))
        _compile("-shared", path.with_suffix(".o"), "-o", output)

    return cached([source, *flags, *_key()], ".so", build)


class Device:
    def __init__(self):
        self._report = tempfile.TemporaryFile()  # noqa: SIM115
        options = "detect_leaks=0:detect_stack_use_after_return=0:detect_odr_violation=0"
        self._process = subprocess.Popen(
            [cached(_key(), ".device", _build_device)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._report,
            env={**os.environ, "ASAN_OPTIONS": options},
        )
        self._released = []
        self.downloads = []  # The size of each copy to the host.
        self.launched = self.awaited = 0  # Kernels.
        self.waits = 0  # How often a real GPU would have kept the host waiting for them.

    def wait(self):
        self.waits += self.awaited < self.launched
        self.awaited = self.launched

    def close(self):
        self._process.kill()
        self._process.communicate()
        self._report.close()

    def allocate(self, size):
        while self._released:
            self._send(RELEASE, self._released.pop())
        self._send(ALLOCATE, size)
        return self._word()

    def release(self, address):
        """The collector may call this in the middle of another request, so it only takes note."""
        self._released.append(address)

    def write(self, address, content):
        self._send(WRITE, address, content)

    def read(self, address, size, on_device=False):
        """`on_device` is for the stand-in's own arithmetic, which a GPU would do in place."""
        self.downloads += [] if on_device else [size]
        self._send(READ, address, size)
        return self._receive(size)

    def load(self, path):
        self._send(LOAD, os.fsencode(path))
        return self._word()

    def find(self, module, name):
        """The kernel's address, or 0, and the letter and size of each parameter."""
        self._send(FIND, module, name.encode())
        address, count = self._word(), self._word()
        return address, [(chr(self._word()), self._word()) for _ in range(count)]

    def launch(self, kernel, blocks, threads, shared, seed, arguments):
        """Returns the profile. `shared` is a block's bytes, and the module's SHARED_LIMIT."""
        self._send(LAUNCH, kernel, blocks, threads, *shared, seed, len(arguments), *arguments)
        return {name: self._word() for name in PROFILE}

    def _send(self, *parts):
        for part in parts:
            is_bytes = isinstance(part, bytes)
            self._process.stdin.write(struct.pack("q", len(part) if is_bytes else part))
            if is_bytes:
                self._process.stdin.write(part)

    def _word(self):
        return struct.unpack("q", self._receive(8))[0]

    def _receive(self, size):
        self._process.stdin.flush()
        content = self._process.stdout.read(size)
        if len(content) < size:
            self._process.wait()
            self._report.seek(0)
            raise DeviceFaultError(self._report.read(3000).decode(errors="replace"))
        return content
