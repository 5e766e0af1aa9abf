// Sequencing one machine anew, given the rest: Carlier's branch and bound, and the large steps that
// are made of it (Osman & Kelly, chapters 14 and 15). Lanes share the choice of each next
// operation.
#pragma once
#include "core/random.cuh"
#include "problems/jobshop/partial.cuh"

class alignas(8) Resequencer {
 public:
  Partial partial;

  // Branching may reverse two operations that a path through other machines joins. Schrage's rule
  // alone never does, so it serves if there is a cycle.
  DEVICE void resequence(const Team& team, const Instance& instance, int machine) {
    for (int nodes = most_nodes(instance.queue(machine));; nodes = 1) {
      partial.place(team, machine, 0);
      partial.measure(team, instance);
      solve(team, instance, machine, nodes);
      partial.place(team, machine, instance.queue(machine));
      if (nodes == 1 || partial.measure(team, instance)) {
        return;
      }
    }
  }

  // Frees two random machines, and sequences them in turn.
  DEVICE void take_large_step(const Team& team, const Instance& instance, Stream& stream) {
    int first = stream.below(instance.machines);
    int second = (first + 1 + stream.below(larger(instance.machines - 1, 1))) % instance.machines;
    partial.place(team, second, 0);
    for (int turn = 0; turn < 2; ++turn) {
      resequence(team, instance, turn == 0 ? first : second);
    }
  }

  // Yamada & Nakano's BottleRepair: frees the machines that are not critical, and puts them back
  // from the worst bottleneck down. All others are sequenced anew before and after each.
  DEVICE void repair(const Team& team, const Instance& instance) {
    partial.measure(team, instance);
    Time makespan = partial.makespan(team, instance);
    team.for_each(instance.machines, [&](int machine) {
      bool is_critical = false;
      for (int i = 1; i <= instance.queue(machine); ++i) {
        is_critical |= partial.through(instance, instance.gap[machine] + i) == makespan;
      }
      partial.placed[machine] = is_critical ? instance.queue(machine) : 0;
    });
    for (int round = 0, added = -1;; ++round) {
      for (int turn = -1; turn < instance.machines; ++turn) {
        int machine = turn < 0 ? added : turn;
        if (turn < 0 ? added >= 0 : partial.placed[machine] > 0 && machine != added) {
          resequence(team, instance, machine);
        }
      }
      if (round == 0) {
        rank_free_machines(team, instance);
      }
      auto urgency = [&](int machine) {
        return partial.placed[machine] > 0 ? 1 : -strain[machine];
      };
      added = team.arg_min(instance.machines, urgency).index;
      if (partial.placed[added] > 0) {
        return;
      }
    }
  }

 private:
  static constexpr int deepest = 32;

  // An operation goes after a set, and later before it.
  struct Branch {
    int operation;
    int direction;
    Time old;
    Time other;  // Its tail in the second child.
  };

  // Schrage's order of preference.
  struct Claim {
    Time start;
    Time tail;
    int depth;

    DEVICE bool operator<(const Claim& other) const {
      return start != other.start ? start < other.start
             : tail != other.tail ? tail > other.tail
                                  : depth < other.depth;
    }
  };

  Branch branches[deepest];
  Time strain[MACHINES];
  Time starts[SLOTS];  // By slot, as is the order.
  Index order[SLOTS];

  DEVICE static int most_nodes(int count) {
    return smaller(larger((1 << 20) / (count * count), 1), 200);
  }

  DEVICE void rank_free_machines(const Team& team, const Instance& instance) {
    partial.measure(team, instance);
    for (int machine = 0; machine < instance.machines; ++machine) {
      if (partial.placed[machine] == 0) {
        Time value = solve(team, instance, machine, most_nodes(instance.queue(machine)));
        team.once([&] { strain[machine] = value; });
      }
    }
  }

  // Leaves the best order found in the machine's slots, and returns its makespan.
  DEVICE Time solve(const Team& team, const Instance& instance, int machine, int nodes) {
    int first = instance.first_slot(machine, FORWARD);
    int count = instance.queue(machine);
    Time best = 0;
    int depth = 0;
    for (int node = 0; node < nodes; ++node) {
      Ranked<Time> last = schedule_greedily(team, instance, first, count);
      if (node == 0 || last.value < best) {
        best = last.value;
        team.for_each(count,
                      [&](int i) { partial.solution.sequence[first + i] = order[first + i]; });
      }
      if (depth < deepest && branch(team, instance, first, last.index, best, depth)) {
        ++depth;
        continue;
      }
      for (; depth > 0 && branches[depth - 1].direction == BACKWARD; --depth) {
        take_back(team, branches[depth - 1]);
      }
      if (depth == 0) {
        break;
      }
      Branch& open = branches[depth - 1];
      take_back(team, open);
      team.once([&] {
        Time& tail = partial.head[BACKWARD][open.operation];
        open = Branch{open.operation, BACKWARD, tail, open.other};
        tail = larger(tail, open.other);
      });
    }
    for (; depth > 0; --depth) {
      take_back(team, branches[depth - 1]);
    }
    return best;
  }

  DEVICE void take_back(const Team& team, const Branch& made) {
    team.once([&] { partial.head[made.direction][made.operation] = made.old; });
  }

  // Schrage's rule. Returns the makespan, and the last slot that reaches it.
  DEVICE Ranked<Time> schedule_greedily(const Team& team, const Instance& instance, int first,
                                        int count) {
    team.for_each(count, [&](int i) { order[first + i] = first + i; });
    Ranked<Time> last{0, first};
    Time now = 0;
    for (int slot = first; slot < first + count; ++slot) {
      auto claim = [&](int i) {
        int operation = order[slot + i];
        return Claim{larger(now, partial.head[FORWARD][operation]),
                     partial.head[BACKWARD][operation], int(partial.depth[FORWARD][operation])};
      };
      Ranked<Claim> next = team.arg_min(first + count - slot, claim);
      int operation = order[slot + next.index];
      team.once([&] {
        order[slot + next.index] = order[slot];
        order[slot] = operation;
        starts[slot] = next.value.start;
      });
      now = next.value.start + instance.duration[operation];
      last = now + next.value.tail >= last.value ? Ranked<Time>{now + next.value.tail, slot} : last;
    }
    return last;
  }

  // In a better order, the critical block's last operation with a short tail goes before or after
  // all that follow it there. Says whether there could be such an order, and tries the second.
  DEVICE bool branch(const Team& team, const Instance& instance, int first, int last, Time best,
                     int depth) {
    Time tail = partial.head[BACKWARD][order[last]];
    Time head = starts[last];
    Time work = 0;
    int slot = last;
    for (; partial.head[BACKWARD][order[slot]] >= tail; --slot) {
      head = smaller(head, partial.head[FORWARD][order[slot]]);
      work += instance.duration[order[slot]];
      if (slot == first || starts[slot - 1] + instance.duration[order[slot - 1]] < starts[slot]) {
        return false;
      }
    }
    if (head + work + tail >= best) {
      return false;
    }
    team.once([&] {
      Time& own = partial.head[FORWARD][order[slot]];
      branches[depth] = Branch{int(order[slot]), FORWARD, own, work + tail};
      own = larger(own, head + work);
    });
    return true;
  }
};

EXPORT_SIZE(Resequencer)
