"""The maths library of snippets, against the C library's functions for 80-bit numbers."""

import ctypes
import functools
import math
from pathlib import Path

import numpy as np
import pytest

from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.cuda import CudaBackend
from gpusearch.backends.source import Program
from tests.support import THOROUGH

# The greatest error allowed, in units of the last place.
OF_ONE = {
    **dict.fromkeys(["fabs", "floor", "ceil", "trunc", "round", "rint", "nearbyint", "logb"], 0),
    "sqrt": 0.501,
    **dict.fromkeys(["cbrt", "exp10", "expm1", "sinh", "cosh", "tanh"], 0.8),
    **dict.fromkeys(["asinh", "acosh", "atanh", "log", "log1p", "asin", "acos", "atan"], 0.8),
    **dict.fromkeys(["exp", "exp2", "log2", "log10", "sin", "cos", "tan", "erf", "tgamma"], 1),
    **dict.fromkeys(["erfc", "lgamma"], 1.5),
}
OF_TWO = {
    **dict.fromkeys(["fmod", "remainder", "fmin", "fmax"], 0),
    "fdim": 0.501,
    **dict.fromkeys(["pow", "hypot", "atan2"], 1),
}
# These have one right answer, which NumPy or Python gives too.
EXACT = {
    "copysign(2, x)": lambda x, y: np.copysign(2, x),
    "nextafter(x, y)": np.nextafter,
    "ldexp(x, lround(y))": lambda x, y: np.ldexp(x, whole(y).clip(-9999, 9999)),
    "frexp(x, &k)": lambda x, y: np.frexp(x)[0],
    "(frexp(x, &k), k)": lambda x, y: np.frexp(x)[1] * np.isfinite(x),
    "modf(x, &y)": lambda x, y: np.modf(x)[0],
    "(modf(x, &y), y)": lambda x, y: np.modf(x)[1],
    "fma(x, 2, -x)": lambda x, y: np.where(np.isinf(x), np.nan, x + 0.0),
    "(remquo(x, y, &k), k)": lambda x, y: np.vectorize(remquo_bits)(x, y),
    "llround(x)": lambda x, y: whole(x),
    "isnan(x) + 2 * isinf(x) + 4 * isfinite(x)": lambda x, y: (
        np.isnan(x) + 2 * np.isinf(x) + 4 * np.isfinite(x)
    ),
    "signbit(x)": lambda x, y: np.signbit(x) & ~np.isnan(x),
    "sqrtf(x)": lambda x, y: np.sqrt(flushed(x)),
    "fmodf(x, y)": lambda x, y: flushed(np.fmod(flushed(x), flushed(y))),
}
EXPRESSIONS = [*(f"{name}(x)" for name in OF_ONE), *(f"{name}(x, y)" for name in OF_TWO), *EXACT]
CASES = "".join(f"case {k}: return {text};\n" for k, text in enumerate(EXPRESSIONS))
PROGRAM = Program(
    (str(Path(__file__).with_name("maths_steps.cuh")),),
    {},
    snippets={"expressions": f"int k; switch (number) {{ {CASES} }} return 0;"},
)
EDGES = [0, 5e-324, 2.3e-308, 1e-200, 2**-54, 0.5 - 2**-54, 0.5, 1, 1.5, 2, 2.5, 3, 171.5, 709.7]
EDGES += [710.4, 745, 1023.9, 1074, 2**52 + 1, 1e19, 1e200, 1.79e308, math.inf]
EDGES = [*EDGES, *(-float(edge) for edge in EDGES), math.nan]
# Of all doubles, the first is the nearest to a multiple of pi / 2.
HARD_ANGLES = [
    math.ldexp(6381956970095103, 797),
    1e22,
    2.0**20,
    29 * math.pi / 2,
    321307.9594422229,
]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


class Wide(ctypes.c_longdouble):
    """ctypes would round its own class to a Python float."""


@functools.cache
def libm():
    return ctypes.CDLL("libm.so.6")


def reference(name, *arguments):
    function = libm()[f"{name}l"]
    function.argtypes, function.restype = [ctypes.c_longdouble] * len(arguments), Wide
    rows = zip(*(column.tolist() for column in arguments), strict=True)
    return np.frombuffer(b"".join(bytes(function(*row)) for row in rows), np.longdouble)


def remquo_bits(x, y):
    quotient = ctypes.c_int()
    libm().remquo(ctypes.c_double(x), ctypes.c_double(y), ctypes.byref(quotient))
    return int(math.fmod(quotient.value, 8))


def whole(x):
    return np.nan_to_num(reference("round", x)).clip(-(2**63), 2**63 - 1).astype(np.int64)


def flushed(x):
    x = x.astype(np.float32)
    return np.where(abs(x) < 2**-126, np.copysign(0, x), x)


def arguments(count):
    """Every pair of edges, and then so many from each of several ranges."""
    random = np.random.default_rng(1)

    def spread(low, high):
        return 2 ** random.uniform(low, high, count) * random.choice([-1, 1], count)

    def within(size):
        return random.uniform(-size, size, count)

    near_one, positive = 1 + spread(-53, -1), abs(spread(-1074, 1024))
    pairs = [
        np.reshape(np.meshgrid(EDGES, EDGES), (2, -1)),
        (HARD_ANGLES, HARD_ANGLES),
        *((within(size), within(size)) for size in (1, 3, 30, 180, 750, 1100)),
        *((spread(*span), spread(*span)) for span in ((-1074, 1024), (-60, 60), (-4, 22))),
        (within(30), within(20).round()),
        (within(1e6).round() * (np.pi / 2), within(3)),
        (near_one + (within(1) > 0), within(3)),
        # Powers from the least double to the greatest.
        *(
            (x, within(745) / np.log(x))
            for x in (near_one, positive, 1 + within(0.4), 1 + within(0.05))
        ),
    ]
    return np.concatenate(pairs, axis=1)


def evaluator(backend):
    module = backend.compile(PROGRAM)

    def evaluate(expression, x, y=0):
        x, y = (np.array(column, float) for column in np.broadcast_arrays(x, y))
        arrays = [backend.array_of(column) for column in (x, y, x)]
        module.launch("evaluate", 1, EXPRESSIONS.index(expression), len(x), *arrays)
        return arrays[-1].read()

    return evaluate


def bits(values):
    """Devices differ in the bits of a NaN."""
    return np.where(np.isnan(values), np.nan, values).astype(float).view(np.int64)


def errors(name, evaluate, x, y):
    given = (x,) if name in OF_ONE else (x, y)
    values = evaluate(f"{name}({', '.join('xy'[: len(given)])})", x, y)
    exact = reference(name, *given)
    rounded = exact.astype(float)
    unit = np.spacing(np.minimum(abs(rounded), 1e308))
    if name == "lgamma":  # Its negative zeros are not singled out.
        unit = np.where(x < 0, np.maximum(unit, 2**-52), unit)
    error = np.where(np.isfinite(rounded), abs(values - exact) / unit, 0)
    is_special = ~np.isfinite(rounded) | ~np.isfinite(values)
    is_special |= (exact == 0) & (name not in ("fmin", "fmax"))  # C allows them either zero.
    return np.where(is_special & (bits(values) != bits(rounded)), np.inf, error)


@pytest.mark.optimised
def test_each_function_is_accurate_and_keeps_the_special_cases_of_c():
    evaluate, (x, y) = evaluator(CpuBackend(1)), arguments(20_000 if THOROUGH else 500)
    wrong = {}
    for name, allowed in (OF_ONE | OF_TWO).items():
        error = errors(name, evaluate, x, y)
        if error.max() > allowed:
            wrong[name] = float(error.max()), x[error.argmax()], y[error.argmax()]
    for expression, expected in EXACT.items():
        for k in np.flatnonzero(bits(evaluate(expression, x, y)) != bits(expected(x, y)))[:1]:
            wrong[expression] = x[k], y[k]
    assert not wrong


@pytest.mark.optimised
def test_results_that_a_double_can_hold_are_exact():
    evaluate = evaluator(CpuBackend(1))
    powers = [(b, e) for b in range(-99, 100) for e in range(54) if abs(b**e) <= 2**53]
    assert evaluate("pow(x, y)", *np.transpose(powers)).tolist() == [b**e for b, e in powers]
    exponents, numbers, tens = np.arange(-1074, 1024), np.arange(1, 20_000), np.arange(23)
    twos = np.ldexp(1.0, exponents)
    across, up, length = 2 * numbers, numbers**2 - 1, numbers**2 + 1
    for expression, given, expected in [
        ("pow(x, y)", (2, exponents), twos),
        ("pow(x, y)", (numbers**2, 1.5), numbers**3),
        ("pow(x, y)", (10, tens), [float(10**k) for k in range(23)]),
        ("exp2(x)", (exponents,), twos),
        ("log2(x)", (twos,), exponents),
        ("exp10(x)", (tens,), [float(10**k) for k in range(23)]),
        ("log10(x)", ([float(f"1e{k}") for k in range(-300, 301)],), np.arange(-300, 301)),
        ("cbrt(x)", (-(numbers**3),), -numbers),
        ("hypot(x, y)", (across, up), length),
        ("tgamma(x)", (tens + 1,), [float(math.factorial(k)) for k in range(23)]),
        ("exp(x)", ([0, 1],), [1, math.e]),
        ("log(x)", ([1, 2, math.e],), [0, math.log(2), 1]),
        ("acos(x)", ([-1, 0, 1],), [math.pi, math.pi / 2, 0]),
        ("atan(x)", ([1],), [math.pi / 4]),
        ("cos(x)", (2 * np.pi * numbers,), np.ones(len(numbers))),
    ]:
        assert np.array_equal(evaluate(expression, *given), expected), expression


@pytest.mark.optimised
def test_a_gpu_gives_the_same_bits(emulate):
    emulate()
    on_cpu, on_gpu, (x, y) = evaluator(CpuBackend(1)), evaluator(CudaBackend()), arguments(40)
    different = [
        text for text in EXPRESSIONS if any(bits(on_cpu(text, x, y)) != bits(on_gpu(text, x, y)))
    ]
    assert not different


def test_no_function_gives_a_gpus_thread_a_stack(nvrtc):
    kernels, warnings = nvrtc.compile_for(PROGRAM, "sm_80")
    assert (kernels["evaluate"]["stack"], warnings) == (0, [])
