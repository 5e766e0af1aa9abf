// Updates that many threads may make at once. They order nothing else, so what they build is read
// only after a barrier or in a later launch. Each returns the value that it found.
#pragma once
#include "core/basics.cuh"

DEVICE int atomic_add(int& target, int value) {
#ifdef BUILD_CUDA
  return atomicAdd(&target, value);
#else
  return __atomic_fetch_add(&target, value, __ATOMIC_RELAXED);
#endif
}

// Stores the value only if it finds what is expected.
DEVICE int atomic_replace(int& target, int expected, int value) {
#ifdef BUILD_CUDA
  return atomicCAS(&target, expected, value);
#else
  __atomic_compare_exchange_n(&target, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  return expected;
#endif
}

DEVICE int atomic_min(int& target, int value) {
#ifdef BUILD_CUDA
  return atomicMin(&target, value);
#else
  int found = __atomic_load_n(&target, __ATOMIC_RELAXED);
  for (int expected = value; value < found && found != expected;) {
    expected = found;
    found = atomic_replace(target, expected, value);
  }
  return found;
#endif
}
