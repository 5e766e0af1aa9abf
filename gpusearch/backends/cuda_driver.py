"""Asks NVIDIA's driver directly, for what is needed even when CuPy is missing or cannot start."""

import ctypes
from typing import NamedTuple

MAJOR, MINOR = 75, 76  # In `CUdevice_attribute`.


class Card(NamedTuple):
    name: str
    capability: int  # 70 for 7.0.

    def __str__(self) -> str:
        return f"{self.name} (compute capability {self.capability / 10})"


def library() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("libcuda.so.1")
    except OSError:
        return None


def version() -> int:
    """The newest CUDA that the driver supports, as 12040 for 12.4. It is 0 without a driver."""
    driver, result = library(), ctypes.c_int()
    return 0 if driver is None or driver.cuDriverGetVersion(ctypes.byref(result)) else result.value


def version_name() -> str:
    number = version()
    return f"CUDA {number // 1000}.{number % 1000 // 10}"


def cards() -> list[Card]:
    """The visible GPUs, in CUDA's order. This takes none of them, so it works on busy ones."""
    driver, count = library(), ctypes.c_int()
    if driver is None or driver.cuInit(0) or driver.cuDeviceGetCount(ctypes.byref(count)):
        return []
    found = []
    for number in range(count.value):
        device, name = _device(driver, number), ctypes.create_string_buffer(256)
        major, minor = ctypes.c_int(), ctypes.c_int()
        if (
            driver.cuDeviceGetName(name, len(name), device)
            or driver.cuDeviceGetAttribute(ctypes.byref(major), MAJOR, device)
            or driver.cuDeviceGetAttribute(ctypes.byref(minor), MINOR, device)
        ):
            return []
        found.append(Card(name.value.decode(), 10 * major.value + minor.value))
    return found


def uuid(number: int) -> str | None:
    """Differs between the MIG slices of one GPU. CuPy's stops at the first zero byte."""
    driver, result = library(), ctypes.create_string_buffer(16)
    if driver is None or driver.cuDeviceGetUuid_v2(result, _device(driver, number)):
        return None
    return result.raw.hex()


def _device(driver: ctypes.CDLL, number: int) -> ctypes.c_int:
    device = ctypes.c_int(-1)
    driver.cuDeviceGet(ctypes.byref(device), number)
    return device
