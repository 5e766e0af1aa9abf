// The functions of <math.h> that have one right answer, and so may come from the device. Where C
// leaves the answer open, we choose it here.
//
// The other headers of this folder are built from these and from + - * /, so they give the same
// bits everywhere too. `experiments/maths_coefficients.py` derives their constants.
#pragma once
#include "core/maths/platform.cuh"

namespace maths {

constexpr double SMALLEST_NORMAL = 0x1p-1022;

MATHS double fabs(double x) {
  return ::fabs(x);
}

MATHS double copysign(double x, double sign) {
  return ::copysign(x, sign);
}

MATHS double sqrt(double x) {
  return ::sqrt(x);
}

MATHS double fma(double x, double y, double z) {
  return ::fma(x, y, z);
}

MATHS double floor(double x) {
  return ::floor(x);
}

MATHS double ceil(double x) {
  return ::ceil(x);
}

MATHS double trunc(double x) {
  return ::trunc(x);
}

MATHS double rint(double x) {
  return ::rint(x);
}

MATHS double nearbyint(double x) {
  return ::rint(x);
}

MATHS double fmod(double x, double y) {
  return ::fmod(x, y);
}

MATHS double remainder(double x, double y) {
  return ::remainder(x, y);
}

MATHS double nextafter(double x, double y) {
  return ::nextafter(x, y);
}

MATHS bool isnan(double x) {
  return x != x;
}

MATHS bool isinf(double x) {
  return fabs(x) == INFINITE;
}

MATHS bool isfinite(double x) {
  return fabs(x) < INFINITE;
}

MATHS bool isnormal(double x) {
  return isfinite(x) && fabs(x) >= SMALLEST_NORMAL;
}

// Devices differ in the sign that they give a NaN.
MATHS bool signbit(double x) {
  return bit_cast<int64>(x) < 0 && !isnan(x);
}

// Adding a half itself would round the double just below it up to 1.
MATHS double round(double x) {
  return trunc(x + copysign(0.5 - 0x1p-54, x));
}

// A whole number out of range gives the nearest that fits, and NaN gives 0.
MATHS int64 saturated(double whole) {
  if (fabs(whole) < 0x1p63) {
    return int64(whole);
  }
  return whole > 0 ? LARGEST_INT64 : whole < 0 ? -LARGEST_INT64 - 1 : 0;
}

MATHS int64 llround(double x) {
  return saturated(round(x));
}

MATHS int64 llrint(double x) {
  return saturated(rint(x));
}

MATHS long lround(double x) {
  return llround(x);
}

MATHS long lrint(double x) {
  return llrint(x);
}

// Of equals, such as 0 and -0, these two give the first.
MATHS double fmin(double x, double y) {
  return y < x || isnan(x) ? y : x;
}

MATHS double fmax(double x, double y) {
  return y > x || isnan(x) ? y : x;
}

MATHS double fdim(double x, double y) {
  return x <= y ? 0 : x - y;
}

MATHS double modf(double x, double* whole) {
  *whole = trunc(x);
  return copysign(isinf(x) ? 0 : x - *whole, x);
}

// For an exponent from -1022 to 1023.
MATHS double power_of_two(int exponent) {
  return bit_cast<double>(uint64(exponent + 1023) << 52);
}

// For a value near 1 and an exponent within ±2000. Only the last product can round.
MATHS double scaled(double value, int exponent) {
  int half = exponent >> 1;
  return value * power_of_two(half) * power_of_two(exponent - half);
}

MATHS double frexp(double x, int* exponent) {
  *exponent = 0;
  if (x == 0 || !isfinite(x)) {
    return x;
  }
  bool is_tiny = fabs(x) < SMALLEST_NORMAL;
  uint64 bits = bit_cast<uint64>(is_tiny ? x * 0x1p54 : x);
  *exponent = int(bits >> 52 & 0x7ff) - 1022 - 54 * is_tiny;
  return bit_cast<double>((bits & ~(0x7ffull << 52)) | 1022ull << 52);
}

MATHS double ldexp(double x, int64 exponent) {
  int own;
  double mantissa = frexp(x, &own);
  int total = own + int(larger(smaller(exponent, 4000LL), -4000LL));
  return scaled(mantissa, larger(smaller(total, 1100), -1100));
}

MATHS double logb(double x) {
  int exponent;
  frexp(x, &exponent);
  return x == 0 ? -INFINITE : isfinite(x) ? exponent - 1 : fabs(x);
}

MATHS int ilogb(double x) {
  return x == 0 || isnan(x) ? -0x7fffffff - 1 : isinf(x) ? 0x7fffffff : int(logb(x));
}

// C promises only three bits of the quotient.
MATHS double remquo(double x, double y, int* quotient) {
  double rest = remainder(x, y);
  double reduced = fmod(x, 8 * y);
  *quotient = isnan(rest) ? 0 : int(rint(reduced / y - rest / y)) % 8;
  return rest;
}

}  // namespace maths
