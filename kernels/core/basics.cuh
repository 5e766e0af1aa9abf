// The few things that kernels would otherwise take from a standard library, which NVRTC lacks.
#pragma once

#ifdef BUILD_CUDA
#define DEVICE __device__ __forceinline__
#else
#define DEVICE inline __attribute__((always_inline))
#endif

using int64 = long long;
using uint16 = unsigned short;
using uint32 = unsigned int;
using uint64 = unsigned long long;

constexpr int64 LARGEST_INT64 = 0x7fffffffffffffffLL;

template <typename T>
DEVICE constexpr T smaller(T a, T b) {
  return b < a ? b : a;
}

template <typename T>
DEVICE constexpr T larger(T a, T b) {
  return a < b ? b : a;
}

// A value and where it was found. Ties go to the lowest index.
template <typename T>
struct Ranked {
  T value;
  int index;

  DEVICE bool operator<(const Ranked& other) const {
    return value < other.value || (!(other.value < value) && index < other.index);
  }
};
