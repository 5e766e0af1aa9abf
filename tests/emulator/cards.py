"""GPUs' properties, from the CUDA C++ Programming Guide's tables and NVIDIA's data sheets."""

A100 = {
    "name": b"emulated A100",
    "major": 8,
    "minor": 0,
    "totalGlobalMem": 40 * 2**30,
    "multiProcessorCount": 108,
    "warpSize": 32,
    "regsPerBlock": 64 * 1024,
    "regsPerMultiprocessor": 64 * 1024,
    "sharedMemPerBlock": 48 * 1024,
    "sharedMemPerBlockOptin": 163 * 1024,
    "sharedMemPerMultiprocessor": 164 * 1024,
    "reservedSharedMemPerBlock": 1024,
    "maxThreadsPerBlock": 1024,
    "maxBlocksPerMultiProcessor": 32,
    "maxThreadsPerMultiProcessor": 2048,
}
H100 = {
    **A100,
    "name": b"emulated H100",
    "major": 9,
    "totalGlobalMem": 80 * 2**30,
    "multiProcessorCount": 132,
    "sharedMemPerBlockOptin": 227 * 1024,
    "sharedMemPerMultiprocessor": 228 * 1024,
}
V100 = {
    **A100,
    "name": b"emulated V100",
    "major": 7,
    "totalGlobalMem": 16 * 2**30,
    "multiProcessorCount": 80,
    "sharedMemPerBlockOptin": 96 * 1024,
    "sharedMemPerMultiprocessor": 96 * 1024,
    "reservedSharedMemPerBlock": 0,
}
T4 = {
    **V100,
    "name": b"emulated T4",
    "minor": 5,
    "multiProcessorCount": 40,
    "sharedMemPerBlockOptin": 64 * 1024,
    "sharedMemPerMultiprocessor": 64 * 1024,
    "maxBlocksPerMultiProcessor": 16,
    "maxThreadsPerMultiProcessor": 1024,
}
MIG = {**A100, "slices": 7}  # So many devices lie at each address on the bus.
ARCHITECTURES = {"sm_75": T4, "sm_80": A100, "sm_90": H100}


def small(card):
    """One block at a time, so that teams share blocks and take turns in their places."""
    limits = {"multiProcessorCount": 1, "maxBlocksPerMultiProcessor": 1}
    return {**card, "name": b"emulated GPU", **limits}


SMALL = small(A100)
NO_SHARED_MEMORY = {**SMALL, "sharedMemPerBlockOptin": 0}
