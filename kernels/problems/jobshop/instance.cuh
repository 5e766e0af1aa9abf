// A job shop as the kernels see it. `gpusearch/problems/jobshop/encoding.py` builds it.
//
// Operations are numbered machine by machine, with one unused number before and after each
// machine. A schedule is then a permutation within each machine's range of slots, and stepping
// off either end of a machine or a job finds NONE, which takes no time.
#pragma once
#include "core/team.cuh"
#include "model/neighborhood.cuh"
#include "model/score.cuh"

using Index = INDEX_TYPE;
using Time = TIME_TYPE;

constexpr int NONE = 0;

// A schedule read from its end is a schedule too, so most code serves both directions.
constexpr int FORWARD = 0;
constexpr int BACKWARD = 1;

DEVICE constexpr int stride_of(int direction) {
  return 1 - 2 * direction;
}

// The whole shop, or a window of it.
template <int slot_capacity, int most_machines, typename IndexType>
struct Shop {
  using Index = IndexType;

  static constexpr int capacity = slot_capacity;
  static constexpr int machine_capacity = most_machines;

  struct alignas(8) Solution {
    Index sequence[capacity];
  };

  int slots;
  int machines;
  int operations;
  int longest_queue;  // The most operations on one machine.
  Time duration[capacity];
  Index job_before[2][capacity];  // The job's previous operation, reading in each direction.
  Index machine[capacity];
  Index gap[machine_capacity + 1];  // The unused slot before each machine.
#if STAGED
  // Roughly when each operation should run, if the jobs begin over this span. See `stages.py`.
  static constexpr int plan_span = 1 << 14;
  uint16 plan[capacity];
#endif

  DEVICE int queue(int number) const {
    return gap[number + 1] - gap[number] - 1;
  }

  DEVICE bool is_operation(int slot) const {
    return slot != gap[machine[slot]];
  }

  // The slot at which a machine's sequence begins, reading in a direction.
  DEVICE int first_slot(int number, int direction) const {
    return gap[number + direction] + stride_of(direction);
  }
};

struct Instance : Shop<SLOTS, MACHINES, Index> {
  using Length = LENGTH_TYPE;  // Of a path. As narrow as can be, to save a GPU's shared memory.

  // If so, release[direction][operation] has the earliest start, reading in each direction.
  static constexpr bool has_releases = false;
};

using Solution = Instance::Solution;

// Notes each operation's slot.
template <typename Instance>
DEVICE void find_slots(const Team& team, const Instance& instance,
                       const typename Instance::Solution& solution,
                       typename Instance::Index* slot_of) {
  team.for_each(instance.slots, [&](int slot) {
    if (solution.sequence[slot] != NONE || slot == 0) {
      slot_of[solution.sequence[slot]] = slot;
    }
  });
}

// Lists the operations at which jobs begin, reading in a direction, and returns their number.
template <typename Entry>
DEVICE int list_jobs(const Team& team, const Instance& instance, int direction, Entry* firsts) {
  auto is_first = [&](int slot) {
    return int(instance.is_operation(slot) && instance.job_before[direction][slot] == NONE);
  };
  return team.prefix_sum(instance.slots, is_first, [&](int operation, int job) {
    if (is_first(operation)) {
      firsts[job] = operation;
    }
  });
}

// Takes the operation in one slot to another slot of its machine.
struct Move {
  int from;
  int to;

  DEVICE int direction() const {
    return to > from ? FORWARD : BACKWARD;
  }

  // Distinct for distinct moves, within the limits on an instance's size.
  DEVICE uint32 key() const {
    return uint32(from) << 14 ^ uint32(to & 0x3fff);
  }
};
