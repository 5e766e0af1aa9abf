// The hyperbolic functions and their inverses, by their definitions in twice the precision.
#pragma once
#include "core/maths/exponential.cuh"

namespace maths {

// Below this, an odd one of them rounds to its argument.
constexpr double NEARLY_LINEAR = 0x1p-28;

// (e^x + sign * e^-x) / 2, for x of at least 0.
MATHS double mean_of_exponentials(double x, double sign) {
  if (!(x < 750)) {
    return exp_beyond_range(x);
  }
  Exponential growth(x);
  Precise mantissa = growth.mantissa();
  Precise decay = Precise(sign * power_of_two(-2 * smaller(growth.exponent, 60))) / mantissa;
  return scaled((mantissa + decay).high, growth.exponent - 1);
}

MATHS double sinh(double x) {
  return fabs(x) < NEARLY_LINEAR ? x : copysign(mean_of_exponentials(fabs(x), -1), x);
}

MATHS double cosh(double x) {
  return mean_of_exponentials(fabs(x), 1);
}

MATHS double tanh(double x) {
  if (!(fabs(x) >= NEARLY_LINEAR)) {
    return x;
  }
  Precise rise = Exponential(2 * smaller(fabs(x), 20.0)).less_one();
  return copysign((rise / (rise + 2)).rounded(), x);
}

// log(x + sqrt(x^2 + shift)).
MATHS double log_with_root(double x, double shift) {
  bool is_large = x > 0x1p30;
  Precise inner = is_large ? x : precise_sqrt(exact_product(x, x) + shift) + x;
  return (precise_log(inner) + LOG_2 * is_large).high;
}

MATHS double asinh(double x) {
  return fabs(x) < NEARLY_LINEAR || !isfinite(x) ? x : copysign(log_with_root(fabs(x), 1), x);
}

MATHS double acosh(double x) {
  return x < 1 ? NOT_A_NUMBER : isfinite(x) ? log_with_root(x, -1) : x;
}

MATHS double atanh(double x) {
  double size = fabs(x);
  if (!(size < 1)) {
    return size == 1 ? copysign(INFINITE, x) : NOT_A_NUMBER;
  }
  if (size < NEARLY_LINEAR) {
    return x;
  }
  return copysign(0.5 * precise_log(ordered_sum(1, size) / ordered_sum(1, -size)).high, x);
}

}  // namespace maths
