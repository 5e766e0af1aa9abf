// The cpu build. A team is one thread with one lane, and threads take teams from a shared counter.
#pragma once
#include <pthread.h>

#include "core/basics.cuh"
#include "core/unpack.cuh"

struct Lanes {
  static constexpr int lanes = 1;
  static constexpr int lane = 0;

  DEVICE void barrier() const {}

  DEVICE bool any(bool flag) const {
    return flag;
  }

  template <typename T, typename Combine>
  DEVICE T reduce(T value, Combine) const {
    return value;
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

// One thread's view of a launch.
struct Grid {
  int teams;
  int* next_team;
  void* workspace;

  template <typename Workspace, typename Body>
  DEVICE void distribute(Body body) const {
    for (int team = take(); team < teams; team = take()) {
      body(Lanes{}, team, *static_cast<Workspace*>(workspace));
    }
  }

  DEVICE int take() const {
    return __atomic_fetch_add(next_team, 1, __ATOMIC_RELAXED);
  }
};

struct Launch {
  int64 teams;
  int64 threads;
  char* workspaces;
  int64 workspace_stride;
  void** arguments;
};

// The threads [first, last) of a launch. They start each other as a tree, so that a launch on a
// hundred cores is not held up by one thread starting the rest in turn.
struct Threads {
  void (*kernel)(Grid, void**);
  const Launch* launch;
  int* next_team;
  int first;
  int last;

  static void* run(void* pointer) {
    Threads own = *static_cast<Threads*>(pointer);
    if (own.last - own.first == 1) {
      const Launch& launch = *own.launch;
      char* workspace = launch.workspaces + own.first * launch.workspace_stride;
      own.kernel(Grid{int(launch.teams), own.next_team, workspace}, launch.arguments);
      return nullptr;
    }
    Threads upper = own;
    upper.first = (own.first + own.last) / 2;
    own.last = upper.first;
    pthread_t thread;
    // If the system refuses a thread, the others take its teams.
    bool started = pthread_create(&thread, nullptr, run, &upper) == 0;
    run(&own);
    if (started) {
      pthread_join(thread, nullptr);
    }
    return nullptr;
  }
};

#define EXPORT_NUMBER(name, value)   \
  extern "C" int64 number_##name() { \
    return value;                    \
  }

#define KERNEL_ENTRY(name, ...)                                             \
  static void name(Grid grid, __VA_ARGS__);                                 \
  extern "C" void launch_##name(const Launch* launch) {                     \
    auto kernel = [](Grid grid, void** list) { unpack(name, list, grid); }; \
    int next_team = 0;                                                      \
    Threads threads{kernel, launch, &next_team, 0, int(launch->threads)};   \
    Threads::run(&threads);                                                 \
  }                                                                         \
  __attribute__((flatten)) static void name(Grid grid, __VA_ARGS__)
