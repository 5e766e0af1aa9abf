// A team: the lanes that own one searcher or one island.
//
// Code outside a collective step runs on every lane alike. It may read the team's memory and keep
// values in variables, but it writes to memory only inside `for_each`, `once` or `copy`. Each step
// has its own barriers, and gives the same result for any number of lanes.
#pragma once
#ifdef BUILD_CUDA
#include "core/lanes_cuda.cuh"
#else
#include "core/lanes_cpu.cuh"
#endif

struct Team : Lanes {
  int index;  // Which of the launch's teams this is.

  // Calls body(i) for each i below count, in no particular order.
  template <typename Body>
  DEVICE void for_each(int count, Body body) const {
    barrier();
    for (int i = lane; i < count; i += lanes) {
      body(i);
    }
    barrier();
  }

  // Calls row(i)(j) for each cell of a table. A lone lane makes a row's function only once.
  template <typename Row>
  DEVICE void for_each(int rows, int columns, Row row) const {
    if constexpr (lanes == 1) {
      for (int i = 0; i < rows; ++i) {
        auto body = row(i);
        INDEPENDENT_LOOP
        for (int j = 0; j < columns; ++j) {
          body(j);
        }
      }
    } else {
      for_each(rows * columns, [&](int cell) { row(cell / columns)(cell % columns); });
    }
  }

  template <typename Body>
  DEVICE void once(Body body) const {
    for_each(1, [&](int) { body(); });
  }

  // The least of the values that the lanes hold. Unequal values must not compare as ties.
  template <typename T>
  DEVICE T least(T value) const {
    return reduce(value, [](T a, T b) { return smaller(a, b); });
  }

  // Whole numbers, and what is ordered by them, go a word at a time where that is quick.
  DEVICE int least(int value) const {
    return least_word(value);
  }

  DEVICE uint32 least(uint32 value) const {
    return least_word(value ^ 1u << 31) ^ 1u << 31;
  }

  DEVICE int64 least(int64 value) const {
    if constexpr (!reduces_words) {
      return least<int64>(value);
    }
    int high = least(int(value >> 32));
    return uint64(high) << 32 | least(int(value >> 32) == high ? uint32(value) : ~0u);
  }

  template <typename T>
  DEVICE Ranked<T> least(Ranked<T> entry) const {
    if constexpr (reduces_words && (is_same<T, int> || is_same<T, uint32> || is_same<T, int64>)) {
      T value = least(entry.value);
      return {value, least(entry.value == value ? entry.index : LARGEST_INT)};
    } else {
      return reduce(entry, [](Ranked<T> a, Ranked<T> b) { return smaller(a, b); });
    }
  }

  // The sum of the integers that the lanes hold.
  template <typename T>
  DEVICE T total(T value) const {
    return reduce(value, [](T a, T b) { return a + b; });
  }

  template <typename Term>
  DEVICE int64 sum(int count, Term term) const {
    int64 partial = 0;
    for_each(count, [&](int i) { partial += term(i); });
    return total(partial);
  }

  // Rounding depends on the order of additions, so every build uses one shape: 32 striped partial
  // sums, then a tree.
  template <typename Term>
  DEVICE double sum_doubles(int count, Term term) const {
    constexpr int stripes = 32;
    constexpr int stripes_per_lane = lanes == 1 ? stripes : 1;
    double partial[stripes_per_lane] = {};
    for_each(stripes, [&](int stripe) {
      for (int i = stripe; i < count; i += stripes) {
        partial[stripe % stripes_per_lane] += term(i);
      }
    });
    for (int gap = stripes_per_lane / 2; gap > 0; gap /= 2) {
      for (int stripe = 0; stripe < gap; ++stripe) {
        partial[stripe] += partial[stripe + gap];
      }
    }
    return total(partial[0]);
  }

  // The least value(i), with ties to the lowest i. `count` must be positive.
  template <typename Value>
  DEVICE auto arg_min(int count, Value value) const {
    using Entry = Ranked<decltype(value(0))>;
    barrier();
    Entry best{value(0), 0};
    for_each(count, [&](int i) { best = smaller(best, Entry{value(i), i}); });
    return least(best);
  }

  // The least i below count for which test(i) holds, or count. Lanes may test a few beyond it.
  template <typename Test>
  DEVICE int find_first(int count, Test test) const {
    barrier();
    for (int done = 0; done < count; done += lanes) {
      if (int finder = first(done + lane < count && test(done + lane)); finder < lanes) {
        return done + finder;
      }
    }
    return count;
  }

  // Calls visit(rank, i) on every lane for the `wanted` least value(i), best first.
  template <typename Value, typename Visit>
  DEVICE void best_few(int count, int wanted, Value value, Visit visit) const {
    using Entry = Ranked<decltype(value(0))>;
    auto prefer = [](Entry a, Entry b) { return a.or_less(b); };
    Entry previous{{}, -1};
    for (int rank = 0; rank < smaller(wanted, count); ++rank) {
      Entry best{{}, -1};
      for_each(count, [&](int i) {
        Entry entry{value(i), i};
        if (rank == 0 || previous < entry) {
          best = prefer(best, entry);
        }
      });
      previous = reduce(best, prefer);
      visit(rank, previous.index);
    }
  }

  // Calls visit(i, sum of the integers term(j) for j < i) for each i, and returns the whole sum.
  template <typename Term, typename Visit>
  DEVICE auto prefix_sum(int count, Term term, Visit visit) const {
    decltype(term(0)) carried = 0;
    barrier();
    for (int first = 0; first < count; first += lanes) {
      int i = first + lane;
      decltype(carried) own = i < count ? term(i) : 0;
      auto below = carried + sum_below(own);
      if (i < count) {
        visit(i, below);
      }
      carried += total(own);
    }
    barrier();
    return carried;
  }
};

struct NoWorkspace {};

// Declares a kernel and the workspace that each of its teams has to itself, uninitialised: in
// shared memory where it fits. The body runs `for_each_team<Workspace>(grid, ...)`.
#define KERNEL(name, Workspace, ...)                    \
  EXPORT_NUMBER(name##_workspace, sizeof(Workspace))    \
  EXPORT_NUMBER(name##_common, common_bytes<Workspace>) \
  KERNEL_ENTRY(name, __VA_ARGS__)

// Lets the host allocate a struct, or check its own description of one.
#define EXPORT_SIZE(Type) EXPORT_NUMBER(size_of_##Type, sizeof(Type))

template <typename Workspace, typename Body>
DEVICE void for_each_team(const Grid& grid, Body body) {
  grid.distribute<Workspace>(
      [&](Lanes lanes, int index, Workspace& workspace) { body(Team{lanes, index}, workspace); });
}
