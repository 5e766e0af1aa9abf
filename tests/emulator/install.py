"""Puts emulated GPUs under this process's CuPy."""

import atexit
import functools
import gc
import json
import os
import sys
from pathlib import Path

from gpusearch.backends.cuda import import_cupy
from tests.emulator import cards, nvrtc
from tests.emulator.driver import Driver
from tests.emulator.gpu import Gpu
from tests.emulator.redirect import redirect


def install(gpu, pooled=False):
    """Without CuPy's pool, each array is an allocation of its own, and so is checked exactly."""
    driver, cupy = _start()
    sys.modules["cupy"] = cupy
    driver.gpu = Gpu(gpu.card, devices=64)
    cupy.clear_memo()  # It has the modules and the architecture of the last GPU.
    gc.collect(0)
    cupy.cuda.Device(0).use()
    cupy.get_default_memory_pool().free_all_blocks()
    cupy.cuda.set_allocator(cupy.get_default_memory_pool().malloc if pooled else None)
    driver.gpu = gpu
    return gpu


def emulate_visible_gpus(card=cards.SMALL):
    """As many as CUDA_VISIBLE_DEVICES lists. At its exit, a file names each one that was used."""
    visible = (os.environ.get("CUDA_VISIBLE_DEVICES") or "0").split(",")
    gpu = install(Gpu(card, devices=len(visible)), pooled=True)
    node = os.environ.get("SLURMD_NODENAME", "node")

    @atexit.register
    def leave_files():
        for number in gpu.used:
            Path(f"{node}-gpu{visible[number]}.used").touch(exist_ok=False)


@functools.cache
def _start():
    driver = Driver()
    redirect(driver)
    os.environ["CUPY_ACCELERATORS"] = ""  # CUB comes as machine code.
    sys.modules.pop("cupy", None)
    cupy = import_cupy()
    _keep_ptx(cupy.cuda.compiler, cupy.cuda.nvrtc, driver)
    # These size CuPy's tables of devices, while there are many.
    cupy.cuda.device.from_pointer(0)
    cupy.cuda.get_current_stream().use()
    # The struct differs between versions of CUDA, but CuPy knows its own.
    told = cupy.cuda.runtime.getDeviceProperties(0)
    driver.property_layouts = {
        name: (told[name] % 2**32, "N" if told[name] >> 32 else "i")
        for name in cards.A100.keys() - {"name"}
    }
    return driver, cupy


def _keep_ptx(compiler, bindings, driver):
    """NVRTC builds machine code as ever, but the driver gets its PTX and what ptxas reported."""
    compile_program, preprocess = compiler._NVRTCProgram.compile, compiler._preprocess

    def compile_to_image(program, options=(), log_stream=None):
        _, names = compile_program(program, (*options, *nvrtc.MORE_OPTIONS), log_stream)
        text = bindings.getPTX(program.ptr).rstrip(b"\0")
        text = text.replace(b'"%s/' % bytes(Path.cwd()), b'"')  # NVRTC puts it before each file.
        if program.method == "cubin":
            usage = nvrtc.read_usage(bindings.getProgramLog(program.ptr))
            text = json.dumps({"ptx": text.decode(), "usage": usage}).encode() + b"\0"
        return text, names

    compiler._NVRTCProgram.compile = compile_to_image
    # This is part of the key in CuPy's cache, which a real GPU may share.
    compiler._preprocess = lambda *given: (
        f"{preprocess(*given)} for the emulator {nvrtc.MORE_OPTIONS}"
    )
    # CuPy would ask for it only once in a process.
    compiler._get_arch = lambda: "{major}{minor}".format(**driver.gpu.card)
