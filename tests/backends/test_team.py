"""The collective steps and the random numbers, on every build and team shape."""

from pathlib import Path

import numpy as np
import pytest

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.cuda import CudaBackend
from gpusearch.backends.source import Program

HEADER = str(Path(__file__).with_name("team_steps.cuh"))
ANSWERS = np.dtype(
    [
        ("sum", "i8"),
        ("thirds", "f8"),
        ("least", "i8"),
        ("any", "i8"),
        ("total", "i8"),
        ("first", "i8"),
        ("best", "5i8"),
    ]
)


@pytest.fixture(params=["cpu", "warp", "block"])
def build(request, emulate):
    emulate()
    backend = CpuBackend(3) if request.param == "cpu" else CudaBackend()
    return backend, backend.compile(Program((HEADER,), {}, wide=request.param == "block"))


def striped_sum(values):
    partial = [sum(values[stripe::32], np.float64(0)) for stripe in range(32)]
    for gap in (16, 8, 4, 2, 1):
        partial = [partial[i] + partial[i + gap] for i in range(gap)]
    return partial[0]


@pytest.mark.parametrize("count", [1, 3, 32, 33, 128, 300])
def test_collective_steps_match_plain_loops(build, count):
    backend, module = build
    random = np.random.default_rng(count)
    rows = random.integers(-2, 30, (7, count)) * random.choice([1, 10**15], (7, count))
    prefixes, answers = DeviceArray(backend, np.int64, rows.size), DeviceArray(backend, ANSWERS, 7)
    module.launch("collect", 7, backend.array_of(rows), count, prefixes, answers)
    assert np.array_equal(prefixes.read().reshape(rows.shape), np.cumsum(rows, axis=1) - rows)
    for row, answer in zip(rows, answers.read(), strict=True):
        assert answer["sum"] == answer["total"] == row.sum()
        assert answer["thirds"] == striped_sum(row / 3)
        assert answer["least"] == row.argmin()
        assert answer["any"] == (row < 0).any()
        assert answer["first"] == np.append(row < 0, True).argmax()
        assert answer["best"][:count].tolist() == np.argsort(row, kind="stable")[:5].tolist()


def test_philox_gives_the_published_answers(build):
    """The known-answer vectors of Random123."""
    backend, module = build
    counters = [[0] * 4, [0xFFFFFFFF] * 4, [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344]]
    words = backend.array_of(np.array(counters, np.uint32))
    keys = backend.array_of(np.array([0, 2**64 - 1, 0x299F31D0_A4093822], np.uint64))
    module.launch("encrypt", 3, words, keys)
    assert words.read().reshape(3, 4).tolist() == [
        [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8],
        [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ]


def test_logarithm_and_exponential(build):
    backend, module = build
    values = np.concatenate([np.geomspace(1e-300, 1e300, 41), np.linspace(0.5, 2, 40), [1 - 1e-9]])
    results = [DeviceArray(backend, float, len(values)) for _ in range(2)]
    module.launch("calculate", len(values), backend.array_of(values), *results)
    assert results[0].read() == pytest.approx(np.log(values), rel=1e-12, abs=0)
    assert results[1].read() == pytest.approx(values, rel=1e-11, abs=0)
