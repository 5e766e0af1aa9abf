"""Chooses the backend, and says why."""

from gpusearch.backends.base import Backend
from gpusearch.backends.compiler import find_compiler
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.cuda import CudaBackend
from gpusearch.backends.cuda_advice import NoGpuError
from gpusearch.backends.cuda_devices import has_cupy
from gpusearch.errors import GpusearchError, InputError


def choose_backend(wanted: str, threads: int, gpu_position: int) -> tuple[Backend, str]:
    if wanted == "cpu":
        return CpuBackend(threads), "as asked"
    if wanted == "auto" and not has_cupy():  # Advice would start the driver, and go unread.
        return CpuBackend(threads), "CuPy is not installed"
    try:
        return CudaBackend(gpu_position), "as asked" if wanted == "cuda" else "the GPU works"
    except NoGpuError as error:
        if wanted == "cuda":
            raise InputError(f"the cuda backend cannot run: {error}") from error
        return CpuBackend(threads), error.cause


def backend_for_checking(needs_compiler: bool) -> Backend:
    """For evaluating a few solutions: the CPU, unless only a GPU can compile."""
    if needs_compiler:
        try:
            find_compiler()
        except GpusearchError:
            return choose_backend("auto", 1, 0)[0]
    return CpuBackend(1)
