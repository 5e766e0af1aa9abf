// Longest paths on a CPU, along a topological order that each move repairs only where it must.
// The values are unique, so they equal the wavefront's. Nothing else may look at the order.
#pragma once
#include "problems/jobshop/instance.cuh"

// A node is an operation.
template <typename Instance>
class LongestPaths {
 public:
  using Index = typename Instance::Index;
  using Solution = typename Instance::Solution;

  Solution solution;

  void load(const Team& team, const Instance& instance, const Solution& source) {
    team.copy(solution, source);
    find_slots(team, instance, solution, slots);
    for (int slot = 0; slot < instance.slots; ++slot) {
      link(instance, slot);
    }
    sort_topologically(instance);
    for (int machine = 0; machine <= instance.machines; ++machine) {  // The first gap is NONE.
      lengths[FORWARD][instance.gap[machine]] = 0;
      lengths[BACKWARD][instance.gap[machine]] = 0;
    }
    propagate(instance, 0, instance.operations - 1);
  }

  DEVICE void apply(const Team&, const Instance& instance, Move move) {
    int stride = stride_of(move.direction());
    int moved = node_in(move.from);
    for (int slot = move.from; slot != move.to; slot += stride) {
      place(node_in(slot + stride), slot);
    }
    place(moved, move.to);
    link(instance, move.from - stride);
    link(instance, move.from);
    for (int slot = move.to - 1; slot <= move.to + 1; ++slot) {
      link(instance, slot);
    }
    int from = position[solution.sequence[move.to]];
    int to = position[solution.sequence[move.to - stride]];
    if (stride > 0) {
      repair_order<FORWARD>(from, to);
    } else {
      repair_order<BACKWARD>(from, to);
    }
    propagate(instance, smaller(from, to), larger(from, to));
  }

  DEVICE int node_in(int slot) const {
    return solution.sequence[slot];
  }

  DEVICE int slot_of(int node) const {
    return slots[node];
  }

  DEVICE Time reach(int direction, int node) const {
    return lengths[direction][node];
  }

  DEVICE Time duration(const Instance& instance, int node) const {
    return instance.duration[node];
  }

  DEVICE int job_before(const Instance& instance, int direction, int node) const {
    return instance.job_before[direction][node];
  }

  DEVICE int operation_of(int node) const {
    return node;
  }

  DEVICE Time released(const Instance& instance, int direction, int node, Time ready) const {
    if constexpr (Instance::has_releases) {
      return larger(ready, instance.release[direction][node]);
    }
    return ready;
  }

 private:
  // All that one step of propagation needs, side by side.
  struct Node {
    Index job_before;
    Index machine_before;
    Time duration;
  };

  Time lengths[2][Instance::capacity];
  Node nodes[2][Instance::capacity];
  Index order[Instance::capacity];
  Index position[Instance::capacity];
  Index carried[Instance::capacity];
  unsigned char marks[Instance::capacity];  // All zero between calls.
  Index slots[Instance::capacity];

  DEVICE void place(int operation, int slot) {
    solution.sequence[slot] = operation;
    slots[operation] = slot;
  }

  DEVICE void link(const Instance& instance, int slot) {
    int operation = solution.sequence[slot];
    if (operation == NONE) {
      return;
    }
    for (int direction = 0; direction < 2; ++direction) {
      nodes[direction][operation] =
          Node{instance.job_before[direction][operation],
               solution.sequence[slot - stride_of(direction)], instance.duration[operation]};
    }
  }

  // Kahn's algorithm. The marks count each operation's unsorted predecessors.
  void sort_topologically(const Instance& instance) {
    __builtin_memset(marks, 0, sizeof(marks));
    int sorted = 0;
    for (int slot = 0; slot < instance.slots; ++slot) {
      int operation = solution.sequence[slot];
      if (operation != NONE) {
        const Node& node = nodes[FORWARD][operation];
        marks[operation] = (node.job_before != NONE) + (node.machine_before != NONE);
        if (marks[operation] == 0) {
          order[sorted++] = operation;
        }
      }
    }
    for (int i = 0; i < sorted; ++i) {
      position[order[i]] = i;
      const Node& node = nodes[BACKWARD][order[i]];
      const Index successors[] = {node.job_before, node.machine_before};
      for (int successor : successors) {
        if (successor != NONE && --marks[successor] == 0) {
          order[sorted++] = successor;
        }
      }
    }
  }

  // Carries the operation at `from`, and all that now depend on it, to just beyond `to`.
  template <int direction>
  DEVICE void repair_order(int from, int to) {
    constexpr int stride = stride_of(direction);
    carried[0] = order[from];
    marks[order[from]] = 1;
    int count = 1;
    int next = from;
    // Branch-free: whether an operation is carried is as good as random.
    for (int i = from + stride; i != to + stride; i += stride) {
      int operation = order[i];
      const Node& node = nodes[direction][operation];
      int depends = marks[node.job_before] | marks[node.machine_before];
      marks[operation] = depends;
      carried[count] = operation;
      order[next] = operation;
      position[operation] = next;
      count += depends;
      next += (1 - depends) * stride;
    }
    for (int i = 0; i < count; ++i, next += stride) {
      order[next] = carried[i];
      position[carried[i]] = next;
      marks[carried[i]] = 0;
    }
  }

  DEVICE void settle(const Instance& instance, int direction, int operation) {
    const Node& node = nodes[direction][operation];
    Time* known = lengths[direction];
    Time by_job = released(instance, direction, operation, known[node.job_before]);
    known[operation] = larger(by_job, known[node.machine_before]) + node.duration;
  }

  DEVICE void propagate(const Instance& instance, int first, int last) {
    int operations = instance.operations;
#pragma GCC unroll 4
    for (int i = first; i < operations; ++i) {
      settle(instance, FORWARD, order[i]);
    }
#pragma GCC unroll 4
    for (int i = last; i >= 0; --i) {
      settle(instance, BACKWARD, order[i]);
    }
  }
};
