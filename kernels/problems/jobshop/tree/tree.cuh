// A depth-first search over the orders of pairs. It moves one node at a time, so it can stop
// anywhere.
#pragma once
#include "problems/jobshop/tree/unary.cuh"

// Two operations of one machine, in the order to be tried.
struct Pair {
  int first;
  int second;

  DEVICE bool exists() const {
    return first != NONE;
  }

  DEVICE Pair reversed() const {
    return Pair{second, first};
  }
};

class Tree {
 public:
  static constexpr int NO_ALTERNATIVE = -1;

  Store store;
  int is_consistent;
  int label;  // The caller's note on the present node, which is never negative.

  void restart(const Instance& instance, Time horizon, int root_label) {
    depth = 0;
    alternatives = 0;
    label = root_label;
    rebuild(instance, horizon);
  }

  void tighten(const Instance& instance, Time horizon) {
    store.set_horizon(instance, horizon);
    is_consistent = propagate(instance, store);
  }

  // Goes to a child. The opposite order is tried later, unless its label is NO_ALTERNATIVE.
  void branch(const Instance& instance, Pair pair, int own_label, int other_label) {
    path[depth++] = Decision{store.mark(), store.horizon, pair, other_label};
    alternatives += other_label != NO_ALTERNATIVE;
    label = own_label;
    is_consistent = store.order(instance, pair.first, pair.second) && propagate(instance, store);
  }

  DEVICE bool can_backtrack() const {
    return alternatives > 0;
  }

  // Goes to the deepest child that is still to be tried.
  void backtrack(const Instance& instance) {
    while (path[depth - 1].other_label == NO_ALTERNATIVE) {
      --depth;
    }
    Decision last = path[depth - 1];
    --alternatives;
    if (retract(instance)) {
      branch(instance, last.pair.reversed(), last.other_label, NO_ALTERNATIVE);
    }
  }

  // Goes back to the parent, from a child without an alternative. It may have become inconsistent
  // under a shorter horizon.
  bool retract(const Instance& instance) {
    const Decision& last = path[--depth];
    is_consistent = true;
    if (!store.undo(instance, last.mark)) {
      rebuild(instance, store.horizon);
    } else if (last.horizon != store.horizon) {
      tighten(instance, store.horizon);
    }
    return is_consistent;
  }

  // The order that leaves more room.
  DEVICE Pair roomier(int first, int second) const {
    Pair pair{first, second};
    return store.slack(first, second) >= store.slack(second, first) ? pair : pair.reversed();
  }

  // Calls visit(first, second) for each unordered pair.
  template <typename Visit>
  DEVICE void for_each_open_pair(const Instance& instance, Visit visit) const {
    for (int machine = 0; machine < instance.machines; ++machine) {
      Queue queue(instance, machine);
      for (int i = 1; i < queue.count; ++i) {
        for_each_bit(store.open(queue, i) & (bit_of(i) - 1),
                     [&](int j) { visit(queue.first + i, queue.first + j); });
      }
    }
  }

  // The first open pair of the least value(first, second), if there is one.
  template <typename Function>
  DEVICE Pair least_open_pair(const Instance& instance, Function value) const {
    Pair best{NONE, NONE};
    decltype(value(0, 0)) least = 0;
    for_each_open_pair(instance, [&](int first, int second) {
      if (auto own = value(first, second); !best.exists() || own < least) {
        best = Pair{first, second};
        least = own;
      }
    });
    return best;
  }

  // If there is none, the node is a schedule.
  Pair any_open_pair(const Instance& instance) const {
    Pair last{NONE, NONE};
    for_each_open_pair(instance, [&](int first, int second) { last = roomier(first, second); });
    return last;
  }

  // The schedule at a leaf. It goes by time, since the chosen orders could make a cycle of
  // operations that take none. A machine's operations are numbered by their step.
  void read_schedule(const Instance& instance, Solution& solution) const {
    const Time* start = store.head[FORWARD];
    for (int machine = 0; machine < instance.machines; ++machine) {
      Queue queue(instance, machine);
      for (int own = queue.first; own < queue.first + queue.count; ++own) {
        Ranked<Time> own_end{store.duration[own], own};
        int slot = queue.first;
        for (int other = queue.first; other < queue.first + queue.count; ++other) {
          slot += start[other] != start[own] ? start[other] < start[own]
                                             : Ranked<Time>{store.duration[other], other} < own_end;
        }
        solution.sequence[slot] = own;
      }
    }
  }

 private:
  struct Decision {
    int64 mark;
    int64 horizon;  // Under which the parent was propagated.
    Pair pair;
    int64 other_label;
  };

  int depth;
  int alternatives;
  Decision path[PAIRS + 1];

  // Works the present node out from the root. If one on the way fails, that is the present one.
  APART void rebuild(const Instance& instance, Time horizon) {
    store.for_pairs.clear();
    store.for_sets.clear();
    is_consistent = store.reset(instance, horizon) && propagate(instance, store);
    int wanted = depth;
    int own_label = label;
    depth = 0;
    alternatives = 0;
    while (depth < wanted && is_consistent) {
      branch(instance, path[depth].pair, own_label, path[depth].other_label);
    }
  }
};
