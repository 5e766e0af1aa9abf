// What a snippet has in place of C's library, the same on a CPU and on a GPU.
//
// The host defines SYSTEM_MATHS for a snippet that compiles only with the CPU's own functions, as
// when it needs their results while compiling. It then warns that a GPU cannot run that snippet.
#pragma once
#include "core/maths/platform.cuh"

// NVRTC has this built in, for `for (int k : {1, 2, 3})`.
#ifndef __CUDA_ARCH__
#if __has_include(<initializer_list>)
#include <initializer_list>
#else  // zig, which we run without its C++ library.
namespace std {
template <typename T>
struct initializer_list {
  const T* first;
  size_t count;

  constexpr const T* begin() const {
    return first;
  }

  constexpr const T* end() const {
    return first + count;
  }
};
}  // namespace std
#endif
#endif

#include "model/vector/library/constants.cuh"
#ifndef SYSTEM_MATHS
#include "model/vector/library/bit_counts.cuh"
#include "model/vector/library/functions.cuh"
#endif

#undef assert

// These report what a GPU cannot take. The host passes the reports on.
#ifndef BUILD_CUDA
#pragma GCC diagnostic warning "-Wpedantic"
#pragma GCC diagnostic warning "-Wvla"
#ifndef __clang__
#pragma GCC diagnostic warning "-Wlarger-than=131072"  // The most that scratch may take.
#endif
#endif

namespace user {

MATHS long labs(long x) {
  return magnitude(x);
}

MATHS long long llabs(long long x) {
  return magnitude(x);
}

// NVRTC has these built in too.
#ifndef __CUDA_ARCH__
MATHS void* memset(void* target, int value, size_t bytes) {
  return __builtin_memset(target, value, bytes);
}

MATHS void* memcpy(void* target, const void* source, size_t bytes) {
  return __builtin_memcpy(target, source, bytes);
}

extern "C" int printf(const char* format, ...);
#endif

}  // namespace user
