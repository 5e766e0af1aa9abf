// Estimates of the makespan after a move (Balas & Vazacopoulos, 1998): the longest path through
// the reordered operations, taking all other heads and tails as unchanged.
//
// The moves at one edge of a critical block share most of that path, so a sweep from the edge into
// the block values each in constant time.
#pragma once
#include "problems/jobshop/graph.cuh"

// An operation with the longest paths that enter and leave it through its job.
struct Operation {
  int node;
  int before;  // In its job.
  int after;
  Time duration;
  Time entering;
  Time leaving;

  template <typename Instance>
  DEVICE Operation(const Instance& instance, const ShopGraph<Instance>& graph, int slot,
                   int direction)
      : node(graph.node_in(slot)),
        before(graph.job_before(instance, direction, node)),
        after(graph.job_before(instance, 1 - direction, node)),
        duration(graph.duration(instance, node)),
        entering(graph.released(instance, direction, node, graph.reach(direction, before))),
        leaving(graph.released(instance, 1 - direction, node, graph.reach(1 - direction, after))) {}

  // The longest path through it, given those that enter and leave through its machine.
  DEVICE Time through(Time machine_entering, Time machine_leaving) const {
    return larger(entering, machine_entering) + duration + larger(leaving, machine_leaving);
  }
};

// The longest paths through a run of operations on one machine, by how they enter and leave it.
struct Segment {
  Time machine_to_machine = 0;
  Time machine_to_job = 0;
  Time job_to_machine = 0;
  Time job_to_job = 0;

  DEVICE void append(const Operation& last) {
    machine_to_machine += last.duration;
    job_to_machine = larger(job_to_machine, last.entering) + last.duration;
    machine_to_job = larger(machine_to_job, machine_to_machine + last.leaving);
    job_to_job = larger(job_to_job, job_to_machine + last.leaving);
  }

  DEVICE Time followed_by(const Operation& moved, Time entering, Time leaving) const {
    Time end = larger(entering + machine_to_machine, job_to_machine);
    return larger(larger(entering + machine_to_job, job_to_job), moved.through(end, leaving));
  }

  DEVICE Time preceded_by(const Operation& moved, Time entering, Time leaving) const {
    Time rest = larger(machine_to_machine + leaving, machine_to_job);
    return larger(larger(job_to_machine + leaving, job_to_job), moved.through(entering, rest));
  }
};

// Whether an operation can be taken past a critical one without making a cycle. A cycle needs a
// path from the moved job's `next` operation to `passed`, which a shorter tail rules out. The
// strict comparison keeps this sound for zero durations and for jobs that revisit a machine.
DEVICE bool can_pass(int next, Time tail_after_next, int passed, Time passed_tail) {
  return (next != passed) & ((next == NONE) | (tail_after_next < passed_tail));
}

// Offers the moves that take the operation in slot `edge` up to `inward_reach` slots along
// `direction`, and those that bring one from two to `outward_reach` slots away in front of it.
// Moves that might make a cycle are left out.
template <typename Instance, typename Visit>
DEVICE void sweep_from_edge(const Instance& instance, const ShopGraph<Instance>& graph, int edge,
                            int direction, int inward_reach, int outward_reach, Visit visit) {
  int stride = stride_of(direction);
  Operation first(instance, graph, edge, direction);
  Time entering = graph.reach(direction, graph.node_in(edge - stride));
  Time first_head = graph.reach(direction, first.node);
  Time first_tail = graph.reach(1 - direction, first.after) - graph.duration(instance, first.after);
  Time tail = graph.reach(1 - direction, graph.node_in(edge + stride));
  Segment with_first;
  Segment without_first;
  with_first.append(first);
  for (int distance = 1; distance <= inward_reach; ++distance) {
    int slot = edge + distance * stride;
    Operation inner(instance, graph, slot, direction);
    Time leaving = graph.reach(1 - direction, graph.node_in(slot + stride));
    Time inner_head = graph.reach(direction, inner.before) - graph.duration(instance, inner.before);
    without_first.append(inner);
    if (can_pass(first.after, first_tail, inner.node, tail)) {
      visit(Move{edge, slot}, without_first.followed_by(first, entering, leaving));
    }
    if ((distance >= 2) & (distance <= outward_reach) &
        can_pass(inner.before, inner_head, first.node, first_head)) {
      visit(Move{slot, edge}, with_first.preceded_by(inner, entering, leaving));
    }
    with_first.append(inner);
    tail = leaving;
  }
}
