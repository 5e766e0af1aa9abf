// What the maths library takes from each compiler.
#pragma once
#ifndef BUILD_CUDA
#define _GLIBCXX_INCLUDE_NEXT_C_HEADERS  // C's header alone: C++'s takes 0.4 s to compile.
#include <math.h>
#include <stddef.h>
#endif
#include "core/basics.cuh"

// A snippet may take a function's address, which g++ does not always allow if it must be inlined.
#ifdef BUILD_CUDA
#define MATHS DEVICE
#else
#define MATHS inline
#endif

// C has these as macros, which would replace our functions.
#ifndef SYSTEM_MATHS
#undef isfinite
#undef isinf
#undef isnan
#undef isnormal
#undef signbit
#endif

namespace maths {

#ifdef BUILD_CUDA
constexpr double INFINITE = __builtin_bit_cast(double, 0x7ff0000000000000LL);
constexpr double NOT_A_NUMBER = __builtin_bit_cast(double, 0x7ff8000000000000LL);
#else
constexpr double INFINITE = __builtin_inf();
constexpr double NOT_A_NUMBER = __builtin_nan("");
#endif

// The upper half of a product of 128 bits.
MATHS uint64 high_product(uint64 a, uint64 b) {
#ifdef __CUDA_ARCH__
  return __umul64hi(a, b);
#else
  return uint64(__uint128_t(a) * b >> 64);
#endif
}

// 64 for zero.
MATHS int leading_zeros(uint64 word) {
#ifdef __CUDA_ARCH__
  return __clzll(word);
#else
  return word == 0 ? 64 : __builtin_clzll(word);
#endif
}

}  // namespace maths
