"""Derives the polynomials and constants of `kernels/core/maths/`. It needs mpmath.

Each polynomial is the shortest Chebyshev interpolant whose error is within its tolerance.
"""

import mpmath as mp

mp.mp.prec = 1400


def of_square(function):
    return lambda square: function(mp.sqrt(square))


def scaled_tail(t):
    x = 3 * (1 + t) / (1 - t)
    return (1 + 2 * x) * mp.exp(x * x) * mp.erfc(x)


def stirling(inverse):
    x = 1 / inverse
    return x * (mp.loggamma(x) - (x - 0.5) * mp.log(x) + x - mp.log(2 * mp.pi) / 2)


# The function, its interval and the tolerance. A constant term of 1 or so is left to the caller.
FITS = {
    "exp": (lambda r: (mp.expm1(r) - r - r**2 / 2) / r**3, (-0.3467, 0.3468), 2e-17),
    "log": (of_square(lambda s: 2 * (mp.atanh(s) - s) / s**3), (0, 0.02944), 4e-16),
    "precise log": (lambda r: (mp.log1p(r) - r + r**2 / 2) / r**3, (-0.0313, 0.0314), 5e-17),
    "sin": (of_square(lambda r: (mp.sin(r) - r) / r**3), (0, 0.617), 3e-17),
    "cos": (of_square(lambda r: (mp.cos(r) - 1 + r**2 / 2) / r**4), (0, 0.617), 1e-17),
    "atan": (of_square(lambda t: (mp.atan(t) - t) / t**3), (0, 0.1716), 2e-17),
    "asin": (of_square(lambda t: (mp.asin(t) - t) / t**3), (0, 0.25), 2e-17),
    "erf": (of_square(lambda x: mp.erf(x) / x - 1), (0, 0.25), 1e-17),
    "erfc": (lambda t: scaled_tail(t) - 1.25, (-0.715, 0.807), 1e-17),
    "stirling": (of_square(stirling), (0, 0.01), 5e-18),
    "lgamma near 2": (lambda t: mp.loggamma(2 + t) / t - 0.5, (-0.25, 0.2501), 5e-18),
}
CONSTANTS = {
    "log 2": mp.log(2),
    "log 10": mp.log(10),
    "1 / log 2": 1 / mp.log(2),
    "1 / log 10": 1 / mp.log(10),
    "pi": +mp.pi,
    "log pi": mp.log(mp.pi),
    "log(2 pi) / 2": mp.log(2 * mp.pi) / 2,
    "1 / 3": mp.mpf(1) / 3,
}


def fit(function, interval, tolerance):
    with mp.workprec(200):
        for count in range(4, 40):
            coefficients, error = mp.chebyfit(function, interval, count, error=True)
            if error < tolerance:
                return [float(value) for value in reversed(coefficients)]
    raise ValueError("no polynomial is good enough")


def split(value, *widths):
    """Doubles of so many bits each, whose sum is the value."""
    parts = []
    for width in widths:
        with mp.workprec(width):
            parts.append(float(+value))
        value -= parts[-1]
    return parts


def log_anchor(step):
    """A short number near 1 / (1 + step / 32), and the logarithm of its inverse."""
    grain = 32 if step < 0 else 64
    ends = max(1 + (step - 0.5) / 32, 0.5**0.5), min(1 + (step + 0.5) / 32, 2**0.5)
    inverse = round(grain * 2 / sum(ends)) / grain
    assert all(abs(end * inverse - 1) < 1 / 32 for end in ends)  # So that 53 bits hold it.
    logarithm = -mp.log(inverse)
    short = mp.nint(logarithm * 2**42) / 2**42
    return f"{{{inverse}, {float(short)}, {float(logarithm - short)}}}"


def tables():
    bits = int(2 / mp.pi * 2 ** (64 * 19))
    words = [bits >> 64 * k & 2**64 - 1 for k in reversed(range(20))]
    return {
        **{name: fit(*entry) for name, entry in FITS.items()},
        **{name: split(value, 53, 53) for name, value in CONSTANTS.items()},
        "log 2, short": split(mp.log(2), 42, 53),
        "pi / 2, in three": split(mp.pi / 2, 53, 33, 53),
        "log anchors": [log_anchor(step) for step in range(-9, 14)],
        "2 / pi, in words": [f"{word:#018x}" for word in words],
    }


if __name__ == "__main__":
    for name, values in tables().items():
        print(f"{name}: {', '.join(map(str, values))}")
