// What the kernels' cuda branch needs of CUDA. It is put in front of their source.
#pragma once
#include <math.h>

#include <cstddef>
#include <cstring>
#include <type_traits>
#include <utility>

#define __device__
#ifdef TRACED
#define __global__ __attribute__((flatten))
#else
#define __global__
#endif
#define __shared__
#define __forceinline__ inline
#define __launch_bounds__(lanes, blocks)

struct Dimension {
  unsigned x;
};

extern Dimension threadIdx, blockIdx, blockDim, gridDim;

// Each of these suspends the calling fiber until the rest of its warp or block arrives.
void __syncwarp();
void __syncthreads();
int __syncthreads_or(int flag);
int __any_sync(unsigned mask, int flag);
unsigned __ballot_sync(unsigned mask, int flag);
unsigned __shfl_sync(unsigned mask, unsigned value, int source);

// Fibers never run at the same time.
inline unsigned long long atomicExch(unsigned long long* target, unsigned long long value) {
  return std::exchange(*target, value);
}

inline int __popcll(unsigned long long word) {
  return __builtin_popcountll(word);
}

// One build serves a device with shared memory and one without.
extern unsigned long long emulated_shared_limit;

struct KernelEntry {
  void (*call)(void** arguments);
  // A letter and a size for each parameter: pointer, integer, floating or struct.
  int (*describe)(char* letters, int* sizes);
};

template <typename T>
T read_argument(const void* bytes) {
  T value;
  memcpy(&value, bytes, sizeof(T));
  return value;
}

template <typename T>
constexpr char letter_of() {
  if (std::is_pointer_v<T>) {
    return 'p';
  }
  return std::is_class_v<T> ? 's' : std::is_floating_point_v<T> ? 'f' : 'i';
}

template <auto kernel>
struct Adapter;

template <typename... Parameters, void (*kernel)(Parameters...)>
struct Adapter<kernel> {
  template <size_t... positions>
  static void expand(void** arguments, std::index_sequence<positions...>) {
    kernel(read_argument<Parameters>(arguments[positions])...);
  }

  static void call(void** arguments) {
    expand(arguments, std::index_sequence_for<Parameters...>());
  }

  static int describe(char* letters, int* sizes) {
    int count = 0;
    ((letters[count] = letter_of<Parameters>(), sizes[count++] = sizeof(Parameters)), ...);
    return count;
  }
};

#define EMULATED_KERNEL(name)                              \
  extern "C" KernelEntry entry_##name() {                  \
    return {Adapter<name>::call, Adapter<name>::describe}; \
  }

// There are many of these, and without templates they compile quickly.
inline void any_number(long long*) {}

#define EMULATED_NUMBER(name)                            \
  static void call_##name(void** arguments) {            \
    name(read_argument<long long*>(arguments[0]));       \
  }                                                      \
  extern "C" KernelEntry entry_##name() {                \
    return {call_##name, Adapter<any_number>::describe}; \
  }
