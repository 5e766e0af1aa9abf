// What is known at one node of a tree search on the disjunctive model, with a trail to undo it.
// Everything in this folder runs on one host thread.
//
// An operation's head is the least time before it, reading in a direction, so the head read
// backward is its tail. No schedule may be longer than the horizon.
#pragma once
#include "problems/jobshop/instance.cuh"

using Mask = MASK_TYPE;  // A bit for each operation of one machine.

// Kernels inline all that they call. A large function with many callers must stay apart.
#define APART __attribute__((noinline, flatten))

DEVICE Mask bit_of(int place) {
  return Mask(1) << place;
}

template <typename Visit>
DEVICE void for_each_bit(Mask mask, Visit visit) {
  for (int base = 0; base < QUEUE; base += 64) {
    for (uint64 rest = uint64(mask >> base); rest != 0; rest &= rest - 1) {
      visit(base + __builtin_ctzll(rest));
    }
  }
}

// One machine's operations, which have neighbouring numbers.
struct Queue {
  int first;
  int count;

  DEVICE Queue(const Instance& instance, int machine)
      : first(instance.first_slot(machine, FORWARD)), count(instance.queue(machine)) {}

  DEVICE Mask all() const {
    return ~Mask(0) >> (8 * sizeof(Mask) - count);
  }
};

// First in, first out, with nothing in it twice.
template <int capacity>
class Agenda {
 public:
  DEVICE bool is_empty() const {
    return size == 0;
  }

  DEVICE void add(int item) {
    if (!is_listed[item]) {
      is_listed[item] = true;
      int place = front + size++;
      items[place < capacity ? place : place - capacity] = item;
    }
  }

  DEVICE int take() {
    int item = items[front];
    front = front + 1 < capacity ? front + 1 : 0;
    --size;
    is_listed[item] = false;
    return item;
  }

  DEVICE void clear() {
    while (!is_empty()) {
      take();
    }
  }

 private:
  int front;
  int size;
  Index items[capacity];
  bool is_listed[capacity];
};

class Store {
 public:
  static constexpr int room = SLOTS + QUEUE;  // A loop over a machine may read past its last.

  Time horizon;
  Time duration[room];
  Time head[2][room];
  Mask before[2][room];  // Those that precede it on its machine. Closed under transitivity.

  // The machines that have changed since each kind of reasoning last saw them.
  Agenda<MACHINES> for_pairs;
  Agenda<MACHINES> for_sets;
  bool has_changed[MACHINES];  // For a heuristic to reset.
  int culprits[2];             // The operations of the last failure, or NONE.

  bool reset(const Instance& instance, Time longest) {
    top = 0;
    oldest = 0;
    for (int slot = 0; slot < SLOTS; ++slot) {
      duration[slot] = instance.duration[slot];
      head[FORWARD][slot] = head[BACKWARD][slot] = 0;
      before[FORWARD][slot] = before[BACKWARD][slot] = 0;
    }
    set_horizon(instance, longest);
    for (int direction = 0; direction < 2; ++direction) {
      for (int slot = 0; slot < instance.slots; ++slot) {
        if (instance.job_before[1 - direction][slot] != NONE) {
          raised.add(slot);
        }
      }
      if (!flow(instance, direction, NONE)) {
        return false;
      }
    }
    return true;
  }

  DEVICE void set_horizon(const Instance& instance, Time longest) {
    horizon = longest;
    for (int machine = 0; machine < instance.machines; ++machine) {
      touch(machine);
    }
  }

  // The mates that are not yet ordered against the operation at a place in a queue.
  DEVICE Mask open(Queue queue, int place) const {
    int operation = queue.first + place;
    return queue.all() &
           ~(before[FORWARD][operation] | before[BACKWARD][operation] | bit_of(place));
  }

  // The room that is left if one operation comes before another.
  DEVICE Time slack(int first, int second) const {
    return horizon - head[FORWARD][first] - duration[first] - duration[second] -
           head[BACKWARD][second];
  }

  // The slack of a pair in its better order.
  DEVICE Time best_slack(int first, int second) const {
    return larger(slack(first, second), slack(second, first));
  }

  // Raises a head, and all that follow from it.
  DEVICE bool push(const Instance& instance, int direction, int operation, Time least) {
    return raise(instance, direction, operation, least) && flow(instance, direction, NONE);
  }

  // Puts one operation before another of its machine.
  APART bool order(const Instance& instance, int first, int second) {
    int machine = instance.machine[first];
    int base = instance.first_slot(machine, FORWARD);
    if (before[FORWARD][second] & bit_of(first - base)) {
      return true;
    }
    if (before[FORWARD][first] & bit_of(second - base)) {
      return fail(first, second);
    }
    Mask later = before[BACKWARD][second] | bit_of(second - base);
    for_each_bit(before[FORWARD][first] | bit_of(first - base), [&](int i) {
      for_each_bit(later & ~before[BACKWARD][base + i], [&](int j) {
        flip(base, i, j);
        remember(~(base + i), j);
      });
    });
    touch(machine);
    // If the change comes round to where it began, there is a cycle, and it would never end.
    return raise(instance, FORWARD, second, head[FORWARD][first] + duration[first], first) &&
           flow(instance, FORWARD, first) &&
           raise(instance, BACKWARD, first, head[BACKWARD][second] + duration[second], second) &&
           flow(instance, BACKWARD, second);
  }

  DEVICE bool fail(int first, int second) {
    culprits[0] = first;
    culprits[1] = second;
    raised.clear();
    return false;
  }

  DEVICE int64 mark() const {
    return top;
  }

  // Says whether the trail still reaches back so far. It is a ring, so that memory is bounded.
  DEVICE bool undo(const Instance& instance, int64 mark) {
    for_pairs.clear();
    for_sets.clear();
    oldest = larger(oldest, top - TRAIL);
    if (mark < oldest) {
      return false;
    }
    while (top > mark) {
      Change change = trail[uint64(--top) % TRAIL];
      int operation = change.cell < 0 ? ~change.cell : change.cell / 2;
      int machine = instance.machine[operation];
      has_changed[machine] = true;
      if (change.cell < 0) {
        int base = instance.first_slot(machine, FORWARD);
        flip(base, operation - base, change.old);
      } else {
        head[change.cell % 2][operation] = change.old;
      }
    }
    return true;
  }

 private:
  // A head by twice its operation plus its direction, or an arc by its operation's complement.
  struct Change {
    Time cell;
    Time old;
  };

  Agenda<SLOTS> raised;
  int64 top;
  int64 oldest;
  Change trail[TRAIL];

  DEVICE void remember(int cell, Time old) {
    trail[uint64(top++) % TRAIL] = Change{cell, old};
  }

  DEVICE void flip(int base, int i, int j) {
    before[FORWARD][base + j] ^= bit_of(i);
    before[BACKWARD][base + i] ^= bit_of(j);
  }

  DEVICE void touch(int machine) {
    for_pairs.add(machine);
    for_sets.add(machine);
    has_changed[machine] = true;
  }

  DEVICE bool raise(const Instance& instance, int direction, int operation, Time least,
                    int cause = NONE) {
    if (least <= head[direction][operation]) {
      return true;
    }
    if (least + duration[operation] + head[1 - direction][operation] > horizon) {
      return fail(operation, cause);
    }
    remember(2 * operation + direction, head[direction][operation]);
    head[direction][operation] = least;
    raised.add(operation);
    touch(instance.machine[operation]);
    return true;
  }

  // Precedence propagation. It fails if it reaches `source`.
  APART bool flow(const Instance& instance, int direction, int source) {
    while (!raised.is_empty()) {
      int operation = raised.take();
      Time end = head[direction][operation] + duration[operation];
      int next = instance.job_before[1 - direction][operation];
      bool holds = operation != source || fail(source, NONE);
      holds = holds && (next == NONE || raise(instance, direction, next, end, operation));
      int base = instance.first_slot(instance.machine[operation], FORWARD);
      for_each_bit(before[1 - direction][operation], [&](int i) {
        holds = holds && raise(instance, direction, base + i, end, operation);
      });
      if (!holds) {
        return false;
      }
    }
    return true;
  }
};
