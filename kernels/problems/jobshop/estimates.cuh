// Estimates of the makespan after a move (Balas & Vazacopoulos, 1998): the longest path through
// the reordered operations, taking all other heads and tails as unchanged.
//
// The moves at one edge of a critical block share most of that path, so a sweep along the block
// values each in constant time. Both sweeps skip moves that might make a cycle.
#pragma once
#include "problems/jobshop/graph.cuh"

// The estimate's last term: the longest path through the moved operation in its new place.
DEVICE Time through_moved(const Instance& instance, const Graph& graph, int direction, int moved,
                          Time machine_ready, int follower) {
  int opposite = 1 - direction;
  Time start = larger(machine_ready, graph.job_ready(instance, direction, moved));
  Time rest = larger(graph.reach(opposite, follower), graph.job_ready(instance, opposite, moved));
  return start + instance.duration[moved] + rest;
}

// Takes the operation in slot `edge` past each of the next `count` operations in `direction`.
template <typename Visit>
DEVICE void sweep_edge_inward(const Instance& instance, const Graph& graph, int edge, int direction,
                              int count, Visit visit) {
  int stride = stride_of(direction);
  int moved = graph.at(edge);
  Time ready = graph.reach(direction, graph.at(edge - stride));
  Time longest = 0;
  for (int slot = edge + stride; count > 0; slot += stride, --count) {
    int passed = graph.at(slot);
    if (!graph.can_pass(instance, direction, moved, passed)) {
      return;
    }
    ready = larger(ready, graph.job_ready(instance, direction, passed)) + instance.duration[passed];
    longest = larger(longest, ready + graph.job_ready(instance, 1 - direction, passed));
    Time own = through_moved(instance, graph, direction, moved, ready, graph.at(slot + stride));
    visit(Move{edge, slot}, larger(longest, own));
  }
}

// The longest paths through a run of operations on one machine, by how they enter and leave it.
struct Segment {
  Time machine_to_machine = 0;
  Time machine_to_job = 0;
  Time job_to_machine = 0;
  Time job_to_job = 0;

  DEVICE void prepend(const Instance& instance, const Graph& graph, int direction, int operation) {
    Time entering = graph.job_ready(instance, direction, operation);
    Time leaving = graph.job_ready(instance, 1 - direction, operation);
    machine_to_machine += instance.duration[operation];
    machine_to_job = instance.duration[operation] + larger(machine_to_job, leaving);
    job_to_machine = larger(job_to_machine, entering + machine_to_machine);
    job_to_job = larger(job_to_job, entering + machine_to_job);
  }
};

// Takes each operation from two to `count` slots short of `edge` past it, in `direction`.
template <typename Visit>
DEVICE void sweep_inner_outward(const Instance& instance, const Graph& graph, int edge,
                                int direction, int count, Visit visit) {
  int stride = stride_of(direction);
  int follower = graph.at(edge + stride);
  Segment passed;
  passed.prepend(instance, graph, direction, graph.at(edge));
  for (int slot = edge - 2 * stride; count >= 2; slot -= stride, --count) {
    passed.prepend(instance, graph, direction, graph.at(slot + stride));
    int moved = graph.at(slot);
    if (graph.can_pass(instance, direction, moved, graph.at(edge))) {
      Time entry = graph.reach(direction, graph.at(slot - stride));
      Time ready = larger(entry + passed.machine_to_machine, passed.job_to_machine);
      Time longest = larger(entry + passed.machine_to_job, passed.job_to_job);
      Time own = through_moved(instance, graph, direction, moved, ready, follower);
      visit(Move{slot, edge}, larger(longest, own));
    }
  }
}
