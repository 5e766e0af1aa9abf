// The few things that kernels would otherwise take from a standard library, which NVRTC lacks.
#pragma once

#ifdef BUILD_CUDA
#define DEVICE __device__ __forceinline__
#else
#define DEVICE inline __attribute__((always_inline))
#endif

// Before a short loop that a CPU should run as vector instructions. Unrolled, it might not.
#if defined(BUILD_CUDA) || defined(__clang__)
#define VECTOR_LOOP
#else
#define VECTOR_LOOP _Pragma("GCC unroll 1")
#endif

// The same, for a loop whose passes do not depend on each other.
#if defined(BUILD_CUDA)
#define INDEPENDENT_LOOP
#elif defined(__clang__)
#define INDEPENDENT_LOOP _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT_LOOP _Pragma("GCC ivdep") VECTOR_LOOP
#endif

using int64 = long long;
using uint16 = unsigned short;
using uint32 = unsigned int;
using uint64 = unsigned long long;

constexpr int LARGEST_INT = 0x7fffffff;
constexpr int64 LARGEST_INT64 = 0x7fffffffffffffffLL;

template <typename T>
DEVICE constexpr T smaller(T a, T b) {
  return b < a ? b : a;
}

template <typename T>
DEVICE constexpr T larger(T a, T b) {
  return a < b ? b : a;
}

template <typename T>
DEVICE constexpr T magnitude(T value) {
  return value < 0 ? -value : value;
}

// The same bits as another type of the same size.
template <typename To, typename From>
DEVICE To bit_cast(From value) {
  static_assert(sizeof(To) == sizeof(From), "the sizes must agree");
  To result;
#ifdef BUILD_CUDA
  memcpy(&result, &value, sizeof(To));
#else
  __builtin_memcpy(&result, &value, sizeof(To));
#endif
  return result;
}

DEVICE int count_ones(uint64 word) {
#ifdef BUILD_CUDA
  return __popcll(word);
#else
  return __builtin_popcountll(word);
#endif
}

// The position of the lowest one, in a word that is not zero.
DEVICE int lowest_one(uint64 word) {
  return count_ones((word - 1) & ~word);
}

// Within a positive number.
DEVICE uint32 highest_power_of_two(int number) {
#ifdef BUILD_CUDA
  return 1u << (31 - __clz(number));
#else
  return 1u << (31 - __builtin_clz(number));
#endif
}

// True for exactly one of all the threads that try a flag that is still zero.
DEVICE bool claim(uint64* flag) {
#ifdef BUILD_CUDA
  return atomicExch(flag, 1ull) == 0;
#else
  return __atomic_exchange_n(flag, 1ull, __ATOMIC_RELAXED) == 0;
#endif
}

// How much a block's teams with this workspace may keep in common, through `Grid::stage`.
template <typename Workspace>
constexpr int common_bytes = 0;

template <typename A, typename B>
constexpr bool is_same = false;
template <typename T>
constexpr bool is_same<T, T> = true;

template <typename T>
constexpr bool is_floating = T(0.5) != T(0) && T(2) != T(1);

// A value and where it was found. Ties go to the lowest index.
template <typename T>
struct Ranked {
  T value;
  int index;

  DEVICE bool operator<(const Ranked& other) const {
    return value < other.value || (!(other.value < value) && index < other.index);
  }

  // The less of two, of which one with a negative index does not count.
  DEVICE Ranked or_less(Ranked other) const {
    return index < 0 || (other.index >= 0 && other < *this) ? other : *this;
  }
};
