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
// and 2.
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

  // log(1 + excess) - excess, by the series of log(1 + excess) = 2 atanh(s).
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

// A number whose inverse is so short that multiplying by it is exact, and its logarithm.
struct Anchor {
  double inverse;
  double log_high;  // Adding a multiple of SHORT_LOG_2.high to it is exact.
  double log_low;
};

// To about 63 bits, since `pow` multiplies its error by up to 700.
MATHS Precise precise_log(double x) {
  // Near each 32nd from 23/32 to 45/32.
  static const Anchor anchors[] = {
      {1.375, -0.31845373111855224, 1.7625431312172662e-14},
      {1.34375, -0.2954642128938758, 3.993416384387844e-14},
      {1.28125, -0.2478361639045943, 1.3029797173308663e-14},
      {1.21875, -0.19782574332998593, 6.604544877082384e-14},
      {1.1875, -0.17185025692674571, 8.649239607212071e-14},
      {1.15625, -0.14518200984457508, 7.718001336828099e-14},
      {1.09375, -0.08961215868976069, 7.355770219435029e-14},
      {1.0625, -0.06062462181648698, 5.213620639136504e-14},
      {1.03125, -0.03077165866670839, -4.529814257790929e-14},
      {1.0, 0.0, 0.0},
      {0.96875, 0.03174869831468641, -1.0610652735224087e-13},
      {0.9375, 0.0645385211375924, -2.1225608044809997e-14},
      {0.921875, 0.08134563945395712, -4.713370778300984e-15},
      {0.890625, 0.11583181552509814, 2.3568822182038756e-14},
      {0.859375, 0.151549898127314, -1.1307104809870373e-13},
      {0.84375, 0.16989903679541385, -1.6376276414097503e-14},
      {0.828125, 0.18859116980752333, 2.6693431578015818e-14},
      {0.796875, 0.22705745063535687, -1.078736749871691e-14},
      {0.78125, 0.2468600779316148, -8.899851356560444e-14},
      {0.765625, 0.2670627852489815, 6.371947269815667e-14},
      {0.75, 0.28768207245184385, -6.292357389008195e-14},
      {0.734375, 0.30873548164959175, 2.1522127491642888e-14},
      {0.71875, 0.33024168687052224, 5.4612144489920215e-14},
  };
  Octave parts(x);
  Anchor anchor = anchors[9 + Nearest(parts.excess, 32).whole];
  double r = fma(parts.excess, anchor.inverse, anchor.inverse - 1);
  double series = polynomial(r, 0.3333333333333333, -0.24999999999999725, 0.20000000000000304,
                             -0.1666666667038049, 0.1428571428574166, -0.12499986397355055,
                             0.11111105013846587, -0.1001844877679949, 0.09104183404792758);
  Precise square = exact_product(r, -0.5 * r);
  Precise first = ordered_sum(fma(parts.exponent, SHORT_LOG_2.high, anchor.log_high), r);
  Precise head = ordered_sum(first.high, square.high);
  double small = fma(parts.exponent, SHORT_LOG_2.low, anchor.log_low) + (first.low + square.low);
  return ordered_sum(head.high, fma(r * r * r, series, small + head.low));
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
