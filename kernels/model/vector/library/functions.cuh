// <math.h> as a snippet sees it. Each function has one signature, as in C, so any number converts
// to it, and it hides the overloads that a GPU has under the same name.
#pragma once
#include "core/maths/hyperbolic.cuh"
#include "core/maths/special.cuh"

namespace maths {

// A GPU takes a float below the normal range for zero, so these do too.
MATHS float to_float(double x) {
  return float(fabs(x) < 0x1p-126 ? copysign(0, x) : x);
}

MATHS double from_float(float x) {
  return to_float(x);
}

}  // namespace maths

// Each function comes with its form for floats, which rounds the double's result.
#define OF_ONE_NUMBER(name)                             \
  using maths::name;                                    \
  MATHS float name##f(float x) {                        \
    return maths::to_float(name(maths::from_float(x))); \
  }
#define OF_TWO_NUMBERS(name)                                                  \
  using maths::name;                                                          \
  MATHS float name##f(float x, float y) {                                     \
    return maths::to_float(name(maths::from_float(x), maths::from_float(y))); \
  }
#define TO_WHOLE_NUMBER(name)          \
  using maths::name;                   \
  MATHS auto name##f(float x) {        \
    return name(maths::from_float(x)); \
  }

namespace user {

OF_ONE_NUMBER(sqrt)
OF_ONE_NUMBER(cbrt)
OF_ONE_NUMBER(exp)
OF_ONE_NUMBER(exp2)
OF_ONE_NUMBER(exp10)
OF_ONE_NUMBER(expm1)
OF_ONE_NUMBER(log)
OF_ONE_NUMBER(log2)
OF_ONE_NUMBER(log10)
OF_ONE_NUMBER(log1p)
OF_ONE_NUMBER(sin)
OF_ONE_NUMBER(cos)
OF_ONE_NUMBER(tan)
OF_ONE_NUMBER(asin)
OF_ONE_NUMBER(acos)
OF_ONE_NUMBER(atan)
OF_ONE_NUMBER(sinh)
OF_ONE_NUMBER(cosh)
OF_ONE_NUMBER(tanh)
OF_ONE_NUMBER(asinh)
OF_ONE_NUMBER(acosh)
OF_ONE_NUMBER(atanh)
OF_ONE_NUMBER(erf)
OF_ONE_NUMBER(erfc)
OF_ONE_NUMBER(tgamma)
OF_ONE_NUMBER(lgamma)
OF_ONE_NUMBER(fabs)
OF_ONE_NUMBER(floor)
OF_ONE_NUMBER(ceil)
OF_ONE_NUMBER(trunc)
OF_ONE_NUMBER(round)
OF_ONE_NUMBER(rint)
OF_ONE_NUMBER(nearbyint)
OF_ONE_NUMBER(logb)

OF_TWO_NUMBERS(pow)
OF_TWO_NUMBERS(hypot)
OF_TWO_NUMBERS(atan2)
OF_TWO_NUMBERS(fmod)
OF_TWO_NUMBERS(remainder)
OF_TWO_NUMBERS(fmin)
OF_TWO_NUMBERS(fmax)
OF_TWO_NUMBERS(fdim)
OF_TWO_NUMBERS(copysign)

TO_WHOLE_NUMBER(lround)
TO_WHOLE_NUMBER(llround)
TO_WHOLE_NUMBER(lrint)
TO_WHOLE_NUMBER(llrint)
TO_WHOLE_NUMBER(ilogb)

using maths::fma;
using maths::frexp;
using maths::isfinite;
using maths::isinf;
using maths::isnan;
using maths::isnormal;
using maths::ldexp;
using maths::modf;
using maths::nextafter;
using maths::remquo;
using maths::signbit;

MATHS double scalbn(double x, int64 exponent) {
  return ldexp(x, exponent);
}

MATHS void sincos(double x, double* sine, double* cosine) {
  *sine = sin(x);
  *cosine = cos(x);
}

MATHS double nan(const char*) {
  return maths::NOT_A_NUMBER;
}

MATHS float fmaf(float x, float y, float z) {
  return maths::to_float(fma(maths::from_float(x), maths::from_float(y), maths::from_float(z)));
}

MATHS float ldexpf(float x, int64 exponent) {
  return maths::to_float(ldexp(maths::from_float(x), exponent));
}

MATHS float scalbnf(float x, int64 exponent) {
  return ldexpf(x, exponent);
}

MATHS float frexpf(float x, int* exponent) {
  return float(frexp(maths::from_float(x), exponent));
}

MATHS float modff(float x, float* whole) {
  double wide;
  float fraction = float(modf(maths::from_float(x), &wide));
  *whole = float(wide);
  return fraction;
}

MATHS void sincosf(float x, float* sine, float* cosine) {
  *sine = sinf(x);
  *cosine = cosf(x);
}

}  // namespace user
