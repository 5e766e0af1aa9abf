// Exponentials, logarithms, powers and roots.
#pragma once
#include "core/maths/precise.cuh"

namespace maths {

constexpr Precise LOG_2{0.6931471805599453, 2.3190468138462996e-17};
constexpr Precise LOG_10{2.302585092994046, -2.1707562233822494e-16};
constexpr Precise BY_LOG_2{1.4426950408889634, 2.0355273740931033e-17};
constexpr Precise BY_LOG_10{0.4342944819032518, 1.098319650216765e-17};
constexpr Precise THIRD{0.3333333333333333, 1.850371707708594e-17};
// Its first part times any exponent is exact.
constexpr Precise SHORT_LOG_2{0.6931471805598903, 5.497923018708371e-14};

// (e^r - 1 - r - r^2 / 2) / r^3, for r within ±log(2) / 2.
MATHS double exp_tail(double r) {
  return polynomial(r, 0.16666666666666669, 0.041666666666666664, 0.008333333333330051,
                    0.0013888888888886107, 0.00019841269863107597, 2.4801587318708805e-05,
                    2.755726837615849e-06, 2.7557280976010825e-07, 2.510042535538542e-08,
                    2.0912069209614376e-09);
}

MATHS double exp_near_zero(double r) {
  Precise head = ordered_sum(1, r);
  return head.high + fma(r * r, fma(r, exp_tail(r), 0.5), head.low);
}

// For an argument that is NaN, or so far from zero that the result is out of range.
MATHS double exp_beyond_range(double x) {
  return x > 0 ? INFINITE : x < 0 ? 0 : x;
}

MATHS double exp(double x) {
  if (!(fabs(x) < 750)) {
    return exp_beyond_range(x);
  }
  Nearest k(x, BY_LOG_2.high);
  double r = fma(-k.value, LOG_2.low, fma(-k.value, LOG_2.high, x));
  return scaled(exp_near_zero(r), k.whole);
}

MATHS double exp2(double x) {
  if (!(fabs(x) < 1100)) {
    return exp_beyond_range(x);
  }
  Nearest k(x, 1);
  double rest = x - k.value;
  return scaled(exp_near_zero(fma(rest, LOG_2.high, rest * LOG_2.low)), k.whole);
}

// e^x as (1 + excess) * 2^exponent, to about 58 bits, for x within ±1000.
struct Exponential {
  Precise excess = 0;
  int exponent;

  MATHS explicit Exponential(Precise x) {
    Nearest k(x.high, BY_LOG_2.high);
    double r = fma(-k.value, LOG_2.high, x.high);
    double nudge = fma(-k.value, LOG_2.low, x.low);
    Precise half_square = exact_product(r, 0.5 * r);
    Precise head = ordered_sum(r, half_square.high);
    double tail = fma(r * r * r, exp_tail(r), head.low + half_square.low);
    excess = {head.high, fma(nudge, 1 + head.high + tail, tail)};
    exponent = k.whole;
  }

  MATHS Precise mantissa() const {
    Precise sum = ordered_sum(1, excess.high);
    return ordered_sum(sum.high, sum.low + excess.low);
  }

  // For x from -100 to 700.
  MATHS Precise less_one() const {
    double scale = power_of_two(exponent);
    return exact_sum(scale, -1) + ordered_sum(excess.high, excess.low) * scale;
  }
};

MATHS double rounded_exp(Precise x) {
  if (!(fabs(x.high) < 750)) {
    return exp_beyond_range(x.high);
  }
  Exponential result(x);
  return scaled(result.mantissa().high, result.exponent);
}

MATHS double exp10(double x) {
  return rounded_exp(LOG_10 * x);
}

MATHS double expm1(double x) {
  if (!(fabs(x) < 50)) {
    return exp(x) - 1;
  }
  return x == 0 ? x : Exponential(x).less_one().high;
}

// A positive finite number as (1 + excess) * 2^exponent, with 1 + excess between the roots of 1/2
// and 2. With s = excess / (2 + excess), the logarithm of that is 2 atanh(s).
struct Octave {
  double excess;
  double exponent;

  MATHS explicit Octave(double x) {
    constexpr int64 root_of_half = 0x3fe6a09e667f3bcdLL;
    int64 bits = bit_cast<int64>(x);
    if (x < SMALLEST_NORMAL) {
      bits = bit_cast<int64>(x * 0x1p54) - (54LL << 52);
    }
    int whole = int((bits - root_of_half) >> 52);
    excess = bit_cast<double>(bits - whole * (1LL << 52)) - 1;
    exponent = whole;
  }

  // log(1 + excess) - excess.
  MATHS double log_tail() const {
    double s = excess / (2 + excess);
    double square = s * s;
    double series = polynomial(square, 0.666666666666667, 0.3999999999989945, 0.28571428626001427,
                               0.22222211130560726, 0.18182889433757515, 0.15331711346672997,
                               0.14616576421644387);
    double half = 0.5 * excess;
    return fma(-half, excess, s * fma(square, series, half * excess));
  }
};

MATHS bool has_finite_log(double x) {
  return x > 0 && x < INFINITE;
}

MATHS double log_beyond_range(double x) {
  return x == 0 ? -INFINITE : x > 0 ? x : NOT_A_NUMBER;
}

MATHS double log(double x) {
  if (!has_finite_log(x)) {
    return log_beyond_range(x);
  }
  Octave parts(x);
  Precise head = ordered_sum(parts.exponent * SHORT_LOG_2.high, parts.excess);
  return head.high + (parts.log_tail() + fma(parts.exponent, SHORT_LOG_2.low, head.low));
}

MATHS double log2(double x) {
  if (!has_finite_log(x)) {
    return log_beyond_range(x);
  }
  Octave parts(x);
  Precise fraction = BY_LOG_2 * parts.excess;
  Precise head = ordered_sum(parts.exponent, fraction.high);
  return head.high + fma(parts.log_tail(), BY_LOG_2.high, head.low + fraction.low);
}

// To about 64 bits, since `pow` multiplies its error by up to 700.
MATHS Precise precise_log(double x) {
  Octave parts(x);
  Precise s = Precise(parts.excess) / ordered_sum(2, parts.excess);
  Precise square = s * s;
  Precise cube = square * s;
  Precise second = cube * Precise(2 * THIRD.high, 2 * THIRD.low);
  double series = polynomial(square.high, 0.4, 0.28571428571429364, 0.22222222221655907,
                             0.181818183353876, 0.15384594963074136, 0.13334804663624336,
                             0.11706237148816372, 0.11723170160799075);
  Precise first = ordered_sum(parts.exponent * SHORT_LOG_2.high, 2 * s.high);
  Precise head = ordered_sum(first.high, second.high);
  double small = fma(parts.exponent, SHORT_LOG_2.low, 2 * s.low) + (first.low + second.low);
  double fifth = fma(cube.high, square.high, fma(cube.low, square.high, cube.high * square.low));
  return ordered_sum(head.high, fma(fifth, series, small + head.low));
}

MATHS Precise precise_log(Precise x) {
  double nudge = x.low / x.high;
  return precise_log(x.high) + Precise(nudge, -0.5 * nudge * nudge);
}

MATHS double log10(double x) {
  if (!has_finite_log(x)) {
    return log_beyond_range(x);
  }
  Octave parts(x);
  Precise head = ordered_sum(parts.exponent * SHORT_LOG_2.high, parts.excess);
  double tail = parts.log_tail() + fma(parts.exponent, SHORT_LOG_2.low, head.low);
  return (Precise(head.high, tail) * BY_LOG_10).rounded();
}

MATHS double log1p(double x) {
  Precise sum = exact_sum(1, x);
  if (!has_finite_log(sum.high)) {
    return log_beyond_range(sum.high);
  }
  if (fabs(x) < 0x1p-28) {
    return fma(-0.5 * x, x, x);
  }
  Octave parts(sum.high);
  Precise head = ordered_sum(parts.exponent * SHORT_LOG_2.high, parts.excess);
  double small = fma(parts.exponent, SHORT_LOG_2.low, head.low) + sum.low / sum.high;
  return head.high + (parts.log_tail() + small);
}

// By squaring, for a positive exponent and a result far from the ends of the range.
MATHS double whole_power(double x, int exponent) {
  Precise result = x;
  for (int bit = 62 - leading_zeros(exponent); bit >= 0; --bit) {
    result = result * result;
    if (exponent >> bit & 1) {
      result = result * x;
    }
  }
  return result.rounded();
}

MATHS double general_power(double x, double y) {
  double size = fabs(x);
  double sign = 1;
  if (!(x > 0 && x < INFINITE && isfinite(y))) {
    if (y == 0 || x == 1 || (x == -1 && isinf(y))) {
      return 1;
    }
    bool is_whole = trunc(y) == y;
    if (isnan(x) || isnan(y) || (x < 0 && !isinf(x) && !is_whole)) {
      return NOT_A_NUMBER;
    }
    sign = is_whole && trunc(0.5 * y) != 0.5 * y ? copysign(1, x) : 1;
    if (x == 0 || isinf(x) || isinf(y)) {
      return sign * ((size > 1) == (y > 0) ? INFINITE : 0);
    }
  }
  return sign * rounded_exp(precise_log(size) * y);
}

// The usual exponents are constants, and the compiler then keeps only their branch.
MATHS double pow(double x, double y) {
  if (y == 2) {
    return x * x;
  }
  if (y == 0.5) {
    return x == -INFINITE ? INFINITE : sqrt(x) + 0;
  }
  if (y >= 1 && y <= 16 && y == int(y) && fabs(x) > 0x1p-56 && fabs(x) < 0x1p56) {
    return whole_power(x, int(y));
  }
  return general_power(x, y);
}

MATHS double cbrt(double x) {
  return has_finite_log(fabs(x)) ? copysign(rounded_exp(precise_log(fabs(x)) * THIRD), x) : x;
}

MATHS double hypot(double x, double y) {
  if (isinf(x) || isinf(y)) {
    return INFINITE;
  }
  double longer = larger(fabs(x), fabs(y));
  double scale = longer > 0x1p450 ? 0x1p-600 : longer < 0x1p-450 ? 0x1p600 : 1;
  x *= scale;
  y *= scale;
  double length = precise_sqrt(exact_product(x, x) + exact_product(y, y)).rounded();
  return scale == 1 ? length : length / scale;
}

}  // namespace maths
