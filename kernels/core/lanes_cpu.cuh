// The cpu build. A team is one thread with one lane.
#pragma once
#include "core/basics.cuh"
#include "core/unpack.cuh"

#define EXPORTED extern "C" __attribute__((visibility("default")))

struct Lanes {
  static constexpr int lanes = 1;
  static constexpr int lane = 0;

  DEVICE void barrier() const {}

  DEVICE bool any(bool flag) const {
    return flag;
  }

  DEVICE int first(bool flag) const {
    return !flag;
  }

  template <typename T>
  DEVICE T from_lane(T value, int) const {
    return value;
  }

  template <typename T, typename Combine>
  DEVICE T reduce(T value, Combine) const {
    return value;
  }

  static constexpr bool reduces_words = false;

  DEVICE int least_word(int word) const {
    return word;
  }

  template <typename T>
  DEVICE T sum_below(T) const {
    return T(0);
  }

  template <typename T>
  DEVICE void copy(T& target, const T& source) const {
    __builtin_memcpy(&target, &source, sizeof(T));
  }
};

// Some of a launch's teams, which one thread runs in turn.
struct Grid {
  int first;
  int last;
  int64 round;  // Which repetition of its sequence this launch is.
  void* workspace;

  template <typename Workspace, typename T>
  DEVICE const T* stage(const T* data) const {
    return data;
  }

  template <typename Workspace, typename Body>
  DEVICE void distribute(Body body) const {
    for (int team = first; team < last; ++team) {
      body(Lanes{}, team, *static_cast<Workspace*>(workspace));
    }
  }
};

#include "core/threads.cuh"

#define EXPORT_NUMBER(name, value) \
  EXPORTED int64 number_##name() { \
    return value;                  \
  }

#define KERNEL_ENTRY(name, ...)                              \
  static void name(Grid grid, __VA_ARGS__);                  \
  EXPORTED void kernel_##name(Grid grid, void** arguments) { \
    unpack(name, arguments, grid);                           \
  }                                                          \
  __attribute__((flatten)) static void name(Grid grid, __VA_ARGS__)
