// What follows from a machine doing one thing at a time (Baptiste, Le Pape & Nuijten; Vilím).
//
// Each rule takes a pass over the machine's operations, with a vector lane for each operation that
// might be affected. That is quadratic, but for real shops quicker than trees. Every rule holds for
// all schedules within the horizon, so the same engine can list them.
#pragma once
#include "problems/jobshop/tree/store.cuh"

// The value if a test holds, and otherwise zero. Compilers vectorise this where they would not a
// choice.
template <typename T>
DEVICE T only_if(bool holds, T value) {
  return value & -T(holds);
}

// A machine's heads as they stood. They only rise, so what follows from these stays true.
class Unary {
 public:
  DEVICE Unary(const Instance& instance, Store& store, int machine)
      : instance(instance), store(store), queue(instance, machine) {
    for (int i = 0; i < QUEUE; ++i) {
      duration[i] = store.duration[queue.first + i];
      head[FORWARD][i] = store.head[FORWARD][queue.first + i];
      head[BACKWARD][i] = store.head[BACKWARD][queue.first + i];
    }
  }

  // Orders each pair that fits only one way round.
  DEVICE bool detect_precedences() {
    Mask earlier[QUEUE] = {};
    for (int j = 0; j < queue.count; ++j) {
      Time room = store.horizon - duration[j] - head[BACKWARD][j];
      if (head[FORWARD][j] > room) {
        return store.fail(queue.first + j, NONE);
      }
      VECTOR_LOOP
      for (int i = 0; i < QUEUE; ++i) {
        earlier[i] |= only_if(head[FORWARD][i] + duration[i] > room, bit_of(j));
      }
    }
    for (int i = 0; i < queue.count; ++i) {
      if (!precede(FORWARD, earlier[i] & ~bit_of(i), i)) {
        return false;
      }
    }
    return true;
  }

  DEVICE bool reason_on_sets() {
    if (is_loose()) {
      return true;
    }
    sort(FORWARD);
    sort(BACKWARD);
    for (int direction = 0; direction < 2; ++direction) {
      if (!find_edges(direction) || !follow_predecessors(direction) || !not_first(direction)) {
        return false;
      }
    }
    return true;
  }

 private:
  const Instance& instance;
  Store& store;
  Queue queue;
  Time duration[QUEUE];
  Time head[2][QUEUE];
  int by_head[2][QUEUE];

  struct Window {
    Time head;
    Time duration;
    Time tail;
  };

  DEVICE Window window(int direction, int i) const {
    return Window{head[direction][i], duration[i], head[1 - direction][i]};
  }

  // Whether every order fits, which leaves next to nothing to find.
  DEVICE bool is_loose() const {
    Time work = 0;
    Time latest[2] = {};
    for (int i = 0; i < queue.count; ++i) {
      work += duration[i];
      latest[FORWARD] = larger(latest[FORWARD], head[FORWARD][i]);
      latest[BACKWARD] = larger(latest[BACKWARD], head[BACKWARD][i]);
    }
    return latest[FORWARD] + work + latest[BACKWARD] <= store.horizon;
  }

  DEVICE void sort(int direction) {
    Time rank[QUEUE] = {};
    for (int j = 0; j < queue.count; ++j) {
      VECTOR_LOOP
      for (int i = 0; i < QUEUE; ++i) {
        rank[i] += head[direction][j] < head[direction][i] + (j < i);
      }
    }
    for (int i = 0; i < queue.count; ++i) {
      by_head[direction][rank[i]] = i;
    }
  }

  DEVICE bool precede(int direction, Mask earlier, int i) {
    int later = queue.first + i;
    bool holds = true;
    for_each_bit(earlier & ~store.before[direction][later], [&](int j) {
      holds = holds && (direction == FORWARD ? store.order(instance, queue.first + j, later)
                                             : store.order(instance, later, queue.first + j));
    });
    return holds;
  }

  DEVICE bool push_all(int direction, const Time* least) {
    for (int i = 0; i < queue.count; ++i) {
      if (least[i] > head[direction][i] &&
          !store.push(instance, direction, queue.first + i, least[i])) {
        return false;
      }
    }
    return true;
  }

  // Overload checking and edge finding. Lane j has the set of all that must end no later than j.
  // An outsider that cannot be done with them by then comes after them all.
  DEVICE bool find_edges(int direction) {
    const Time* tail = head[1 - direction];
    Time work[QUEUE] = {};
    Mask members[QUEUE] = {};
    for (int i = 0; i < queue.count; ++i) {
      VECTOR_LOOP
      for (int j = 0; j < QUEUE; ++j) {
        work[j] += only_if(tail[i] >= tail[j], duration[i]);
        members[j] |= only_if(tail[i] >= tail[j], bit_of(i));
      }
    }
    Time end[QUEUE] = {};
    Mask outsiders[QUEUE] = {};
    for (int rank = 0; rank < queue.count; ++rank) {
      int i = by_head[direction][rank];
      Mask unknown = ~store.before[direction][queue.first + i];
      Window own = window(direction, i);
      Time room = store.horizon - own.duration;
      VECTOR_LOOP
      for (int j = 0; j < QUEUE; ++j) {
        bool is_member = own.tail >= tail[j];
        Time reach = larger(end[j], own.head + work[j]);
        bool is_news = !is_member & (reach + tail[j] > room) & ((members[j] & unknown) != 0);
        outsiders[j] |= only_if(is_news, bit_of(i));
        end[j] += only_if(is_member, reach - end[j]);
        work[j] -= only_if(is_member, own.duration);
      }
    }
    bool holds = true;
    for (int j = 0; j < queue.count && holds; ++j) {
      holds = end[j] + tail[j] <= store.horizon || store.fail(queue.first + j, NONE);
      for_each_bit(outsiders[j],
                   [&](int i) { holds = holds && precede(direction, members[j], i); });
    }
    return holds;
  }

  // An operation waits until all its predecessors can be done.
  DEVICE bool follow_predecessors(int direction) {
    const Mask* before = store.before[direction] + queue.first;
    Time end[QUEUE] = {};
    for (int rank = 0; rank < queue.count; ++rank) {
      int j = by_head[direction][rank];
      Window other = window(direction, j);
      VECTOR_LOOP
      for (int i = 0; i < QUEUE; ++i) {
        Time with_it = larger(end[i], other.head) + other.duration;
        end[i] += only_if((before[i] & bit_of(j)) != 0, with_it - end[i]);
      }
    }
    return push_all(direction, end);
  }

  // If an operation cannot come before all those that end after its head, it waits for one of
  // them. Read backward, this is the rule not-last.
  DEVICE bool not_first(int direction) {
    const Time* own = head[direction];
    Time rest[QUEUE] = {};
    Time first_end[QUEUE];
    for (int i = 0; i < QUEUE; ++i) {
      first_end[i] = store.horizon;
    }
    for (int rank = 0; rank < queue.count; ++rank) {
      int j = by_head[1 - direction][rank];
      Window other = window(direction, j);
      Time end = other.head + other.duration;
      VECTOR_LOOP
      for (int i = 0; i < QUEUE; ++i) {
        bool counts = (end > own[i]) & (i != j);
        Time with_it = larger(rest[i], other.tail) + other.duration;
        rest[i] += only_if(counts, with_it - rest[i]);
        first_end[i] += only_if(counts, smaller<Time>(end - first_end[i], 0));
      }
    }
    for (int i = 0; i < QUEUE; ++i) {
      first_end[i] = own[i] + duration[i] + rest[i] > store.horizon ? first_end[i] : 0;
    }
    return push_all(direction, first_end);
  }
};

// Applies all the rules until nothing changes, the cheap one first, and says whether a schedule may
// remain. With durations of very different sizes heads can creep, so the work is bounded.
APART inline bool propagate(const Instance& instance, Store& store) {
  for (int left = 64 * instance.machines;; --left) {
    while (!store.for_pairs.is_empty()) {
      if (!Unary(instance, store, store.for_pairs.take()).detect_precedences()) {
        return false;
      }
    }
    if (store.for_sets.is_empty() || left == 0) {
      store.for_sets.clear();
      return true;
    }
    if (!Unary(instance, store, store.for_sets.take()).reason_on_sets()) {
      return false;
    }
  }
}
